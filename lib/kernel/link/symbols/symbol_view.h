// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "cell_buffer.h"
#include "kernel/core/ratio.h"

#include <gnuradio/polmod/frame_format.h>

namespace gr::polmod::kernel {

//! What edges say of the timing: late/weight is how many cells later they really lie.
struct edge_reading {
    float late = 0, weight = 0;
};

//! How a frame's symbols are read out of the cells.
struct symbol_view {
    const cell_buffer* cells;
    double trim;    //!< cells ignored at each edge of a symbol
    whitener noise; //!< of uncorrelated noise
    float unit = 1; //!< brings a mean near 1, so that its square fits a float

    double period() const { return cells->cells_per_symbol(); }
    double looks() const { return cells->looks(period() - 2 * trim); }

    //! The mean coherency of `count` symbols, `stride` apart from `start` on.
    void symbols(double start, double stride, size_t count, coherency* means) const
    {
        cells->integrate_each(
            { start + trim, stride, period() - 2 * trim }, 0, count, means);
        cells->to_means(means, count, period() - 2 * trim);
    }

    //! The product of two Stokes vectors with their levels left in. It is linear in each.
    float dot(const coherency& a, const coherency& b) const
    {
        const float second = unit * noise.gain() * noise.gain(),
                    cross = 2 * unit * noise.gain();
        return (unit * a.power1 - second * a.power2) *
                   (unit * b.power1 - second * b.power2) +
               (cross * a.cross_re) * (cross * b.cross_re) +
               (cross * a.cross_im) * (cross * b.cross_im);
    }

    static constexpr int most_edges = frame::opening_symbols;

    /*!
     * A window across an edge mixes the two symbols in proportion to their shares of it,
     * in any channel. So this needs neither a calibration nor decisions.
     *
     * Sums the edges before `count` symbols. `means` begins one symbol earlier. Each is
     * bounded by the `usual` weight, so that no click or step in gain throws the timing.
     */
    edge_reading edges(double start,
                       double stride,
                       int count,
                       const coherency* means,
                       float usual = HUGE_VALF) const;
};

inline coherency difference(coherency a, const coherency& b)
{
    a.add(b, -1);
    return a;
}

} // namespace gr::polmod::kernel
