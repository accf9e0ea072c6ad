// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "cell_buffer.h"
#include "ratio.h"

namespace gr::polmod::kernel {

//! A Stokes vector with its level left in, so that it is linear in the coherency.
struct stokes_vector {
    double s1, s2, s3;

    stokes_vector operator-(const stokes_vector& o) const
    {
        return { s1 - o.s1, s2 - o.s2, s3 - o.s3 };
    }
    double dot(const stokes_vector& o) const { return s1 * o.s1 + s2 * o.s2 + s3 * o.s3; }
};

//! What an edge says of the timing: late/weight is how many cells later it really lies.
struct edge_reading {
    double late = 0, weight = 0;
};

//! How a frame's symbols are read out of the cells.
struct symbol_view {
    const cell_buffer* cells;
    double trim; //!< cells ignored at each edge of a symbol
    whitener noise;

    double period() const { return cells->cells_per_symbol(); }
    double looks() const { return cells->looks(period() - 2 * trim); }

    coherency symbol(double start) const
    {
        return cells->mean_over(start + trim, start + period() - trim);
    }

    stokes_vector stokes(const coherency& measured) const
    {
        const coherency c = noise.whiten(measured);
        return { c.power1 - c.power2, 2 * c.cross_re, 2 * c.cross_im };
    }

    /*!
     * A window across an edge mixes the two symbols in proportion to their shares of it,
     * in any channel. So this needs neither a calibration nor decisions.
     */
    edge_reading
    edge(double time, const stokes_vector& before, const stokes_vector& after) const
    {
        const double width = std::max(period() / 2, 2 * trim);
        const auto middle = stokes(cells->mean_over(time - width / 2, time + width / 2));
        const auto step = before - after;
        const double excess = (middle - before).dot(step) + (middle - after).dot(step);
        return { width * excess / 2, step.dot(step) };
    }
};

} // namespace gr::polmod::kernel
