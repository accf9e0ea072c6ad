// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/link/symbols/channel_tracker.h"
#include "kernel/link/symbols/symbol_sampler.h"
#include "pilot_noise.h"

namespace gr::polmod::kernel {

//! preamble_search's score for the half of the preamble that only the second format has.
float second_half_score(const cell_buffer& cells, double start, double guard);

//! What the second format's preamble tells, through one way of reading its symbols.
class coded_opening
{
public:
    //! `start` need only be right to a fifth of a symbol.
    coded_opening(const symbol_sampler& symbols, double rough_start);

    std::optional<frame::header> read_header() const;

    //! Trains the sampler's equaliser on the whole opening.
    void cancel_echoes(const frame::header& header);

    //! One that has yet to see the frame.
    channel_tracker tracker() const
    {
        return { d_channel, d_noise, float(sampler.looks()) };
    }

    symbol_sampler sampler;
    double start;     //!< in cells
    pilot_set pilots; //!< whitened

private:
    pilot_set pilots_at(double time) const;
    void fit_channel();

    channel_matrix d_channel;
    float d_noise;
};

} // namespace gr::polmod::kernel
