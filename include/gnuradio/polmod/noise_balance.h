// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <gnuradio/polmod/api.h>
#include <vector>

namespace gr::polmod {

//! Two channels' mean powers and cross product while a wave kept one polarisation.
struct held_state {
    double power1, power2;
    std::complex<double> cross;
    double samples;
};

/*!
 * \brief The noise power of channel 2 over that of channel 1.
 *
 * Each state is one wave plus the same noise, so under the right whitening all their
 * smaller eigenvalues agree. Where the states say little, the fit stays between equal
 * noise and noise in proportion to the signal. Both channels must have some power.
 */
POLMOD_API double fit_noise_ratio(const std::vector<held_state>& states);

} // namespace gr::polmod
