// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "symbol_view.h"

#include <gnuradio/polmod/frame_format.h>

namespace gr::polmod::kernel {

//! All that a frame's preamble and header tell.
struct frame_opening {
    frame::header header;
    double start;       //!< in cells
    double edge_weight; //!< of an average edge between two different symbols
    symbol_view view;
    std::array<coherency, 4> pilots; //!< the mean of each of frame::pilot_tilts
    double noise_power;              //!< of one whitened channel, in the units of pilots
    double es_over_n0;
};

/*!
 * Times the preamble found near `start`, and decodes its header if that can be done.
 *
 * A whitened pilot has the eigenvalues S + N and N, so its unpolarised power is 2 N, and
 * S/N = power/N - 2. Es/N0 is that times the looks in a whole symbol. A header bit is a
 * pair of opposite states; their difference, along that of the pilots at 90 and 0
 * degrees, is its soft value in any channel.
 */
std::optional<frame_opening>
read_opening(const cell_buffer& cells, double start, double guard);

} // namespace gr::polmod::kernel
