// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/link/symbols/symbol_view.h"
#include "pilot_noise.h"

#include <gnuradio/polmod/frame_format.h>

namespace gr::polmod::kernel {

//! All that the preamble and the header of a frame of the first format tell.
struct frame_opening {
    frame::header header;
    double start;       //!< in cells
    double edge_weight; //!< of an average edge between two different symbols
    symbol_view view;
    pilot_set pilots;
    double noise_power; //!< of one whitened channel, in the units of pilots
    double es_over_n0;
};

/*!
 * Times the preamble found near `start`, and decodes its header if that can be done.
 *
 * A header bit is a
 * pair of opposite states; their difference, along that of the pilots at 90 and 0
 * degrees, is its soft value in any channel.
 */
std::optional<frame_opening>
read_opening(const cell_buffer& cells, double start, double guard);

} // namespace gr::polmod::kernel
