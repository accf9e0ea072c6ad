// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/polmod/three_term_correction.h>

namespace gr::polmod {

//! From a "calibration" tag or message. Throws std::invalid_argument if it holds none.
std::vector<channel_matrix> matrices_in(const pmt::pmt_t& update);

} // namespace gr::polmod
