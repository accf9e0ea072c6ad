// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <gnuradio/polmod/api.h>

namespace gr::polmod {

/*!
 * Turns `count` samples of interleaved channels, each as I and then Q, into an array for
 * each channel, with full scale at 1. Part is float, int16_t, int8_t or uint8_t.
 */
template <typename Part>
POLMOD_API void split_channels(const Part* parts,
                               size_t channels,
                               size_t count,
                               std::complex<float>* const* split);

} // namespace gr::polmod
