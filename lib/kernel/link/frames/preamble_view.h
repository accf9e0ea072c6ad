// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/link/symbols/cell_buffer.h"
#include "kernel/link/symbols/polarisation.h"

namespace gr::polmod::kernel {

//! A second look at a frame's preamble, and at the symbols before it.
class preamble_view
{
public:
    //! `start` counts cells. `guard` is the share of each symbol to leave out.
    preamble_view(const cell_buffer& cells, double start, double guard);

    /*!
     * The Es/N0 of a tone in a perfect channel whose pilots would scatter as little. So
     * it counts a neighbour, a filter's ringing and a poor channel as noise.
     */
    double usable_es_over_n0() const;

    struct mark_reading {
        double evidence; //!< ln of the odds that the mark is there
        int hand;        //!< -1 behind a radio that swaps I and Q, or else 1
    };

    /*!
     * Seen through the frame's channel, a mark is a circular wave. Every tilt leaves the
     * same power K across that state, where the mark leaves only the noise. The preamble
     * shows K, the noise and its scatter, which make that a test between two normals.
     */
    mark_reading read_mark(const channel_matrix& channel) const;

private:
    const coherency* pilots() const { return &d_means[frame::mark_symbols]; }

    std::array<coherency, frame::mark_symbols + frame::preamble_symbols> d_means;
};

} // namespace gr::polmod::kernel
