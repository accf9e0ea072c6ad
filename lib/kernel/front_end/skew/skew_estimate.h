// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/sphere.h"
#include "kernel/support/interpolation.h"

#include <optional>

namespace gr::polmod::kernel {

constexpr int largest_found_skew = 46;

//! How far beyond its block find_skew() reads channel 2, on each side.
constexpr int skew_search_reach = largest_found_skew + interpolation_reach + 2;

struct skew_estimate {
    std::optional<double> skew;
    double gain =
        1; //!< the channels' agreement at this skew, over that at the one in use
    bool is_tone = false; //!< the channels agree at every lag
};

/*!
 * The samples by which channel 2 lags, if a wave shows it.
 *
 * Under tilt modulation the cross-correlation changes sign from symbol to symbol, and
 * averages to nothing. So it is taken over short segments, whose powers are added:
 *
 *     g(lag) = sum |sum ch2[n + lag] conj(ch1[n])|^2 / sum (energy1 energy2)
 *
 * Away from the skew each of K segments adds an exponential term, so g scatters about its
 * median by 1/sqrt(K) of it. A peak must stand 7 such deviations high, which chance does
 * not reach in 128 lags, and half the median, since a modulated signal is not white. It
 * must also be the only one above a third of its height, which a tone's never is.
 */
skew_estimate find_skew(
    const sample* ch1, const sample* ch2, size_t segment, size_t segments, double in_use);

} // namespace gr::polmod::kernel
