// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/link/frames/coded_opening.h"
#include "payload_code.h"

namespace gr::polmod::kernel {

//! One pass through a frame of the second format.
struct demodulated_frame {
    //! run_symbols symbols, from the start of the preamble on.
    struct run {
        double start, stride;   //!< in cells
        channel_matrix channel; //!< whitened
    };
    std::vector<run> runs;

    // Of the payload's symbols, as far as the frame reached.
    std::vector<coherency> means; //!< whitened
    std::vector<uint8_t> labels;

    std::vector<float> soft;  //!< of all the payload's bits; 0 beyond its reach
    bool is_mirrored = false; //!< as by a radio that swaps I and Q
    double es_over_n0 = 0;
};

/*!
 * Follows the channel with `gain`, and the timing, through the symbols before `end`.
 *
 * The timing comes from how well each run's decisions fit when it is read a quarter of a
 * symbol earlier and later. With square pulses that fit is a triangle, whose peak lies
 * (later - earlier) / (2 on time - later - earlier) quarters away; with a matched filter
 * it is a parabola, and the peak lies half as far.
 */
demodulated_frame demodulate(const coded_opening& opening,
                             const frame::header& header,
                             double end,
                             float gain);

} // namespace gr::polmod::kernel
