// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/polmod/frame_format.h>

// What lies where in a frame of the second format, for its sender and its receiver.

namespace gr::polmod::kernel {

constexpr int first_mirror_symbol = frame::coded_opening_symbols - frame::mirror_symbols;

//! frame::pilot_tilts, and then the left and the right hand.
const std::vector<frame::state>& opening_states();

//! Header symbols lie on two axes, for the equaliser's training. The preamble picks
//! which, since a regular pattern would make a spectral line.
constexpr int header_label(int symbol, bool bit)
{
    const int pilot = frame::pilot_at(symbol % frame::coded_preamble_symbols);
    return pilot % 3 ? 1 + bit : 3 * bit;
}

//! The place in opening_states() of each symbol before the payload.
std::vector<uint8_t> opening_labels(const frame::header& header);

//! The whole frame, from the labels of its payload.
std::vector<frame::state> states_of(const frame::header& header,
                                    const std::vector<uint8_t>& labels);

} // namespace gr::polmod::kernel
