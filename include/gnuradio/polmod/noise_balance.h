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
 *
 * The logarithm of an eigenvalue from n samples has a variance of 1/n, to which 1e-4 is
 * added for a receiver's own unsteadiness. The cost is the chi-square of those logarithms
 * about their mean, plus (x / 0.5)^2 for a ln(ratio) that lies x outside that range. If
 * the least cost is over 3 a state, the misfit is not noise, and counts that much less.
 */
POLMOD_API double fit_noise_ratio(const std::vector<held_state>& states);

} // namespace gr::polmod
