// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "cell_buffer.h"
#include "kernel/core/ratio.h"

#include <array>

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
    double trim;    //!< cells ignored at each edge of a symbol
    whitener noise; //!< of uncorrelated noise

    double period() const { return cells->cells_per_symbol(); }
    double looks() const { return cells->looks(period() - 2 * trim); }

    //! The mean coherency of `count` symbols, `stride` apart from `start` on.
    void symbols(double start, double stride, size_t count, coherency* means) const
    {
        cells->integrate_each(
            { start + trim, stride, period() - 2 * trim }, 0, count, means);
        cells->to_means(means, count, period() - 2 * trim);
    }

    stokes_vector stokes(const coherency& c) const
    {
        const float gain = noise.gain();
        return { c.power1 - gain * gain * c.power2,
                 2 * gain * c.cross_re,
                 2 * gain * c.cross_im };
    }

    /*!
     * A window across an edge mixes the two symbols in proportion to their shares of it,
     * in any channel. So this needs neither a calibration nor decisions.
     *
     * Reads the edge before each symbol. `means` begins one symbol earlier.
     */
    template <size_t Count>
    std::array<edge_reading, Count>
    edges(double start, double stride, const coherency* means) const
    {
        const double width = std::max(period() / 2, 2 * trim);
        std::array<coherency, Count> middles;
        cells->integrate_each(
            { start - width / 2, stride, width }, 0, Count, middles.data());
        cells->to_means(middles.data(), Count, width);

        std::array<edge_reading, Count> readings;
        for (size_t k = 0; k < Count; k++) {
            // Stokes vectors are linear, so the differences can be taken first.
            coherency step = means[k], excess = middles[k];
            step.add(means[k + 1], -1);
            excess.add(means[k], -0.5f);
            excess.add(means[k + 1], -0.5f);
            const auto along = stokes(step);
            readings[k] = { width * stokes(excess).dot(along), along.dot(along) };
        }
        return readings;
    }
};

} // namespace gr::polmod::kernel
