// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/ratio.h"

#include <array>

namespace gr::polmod::kernel {

//! The mean coherency of each of frame::pilot_tilts.
using pilot_set = std::array<coherency, 4>;

//! From the first `count` symbols of a preamble.
pilot_set pilot_means(const coherency* symbols, int count);

//! The whitener of uncorrelated noise under which the pilots' noise is most alike.
whitener balance_of(const pilot_set& pilots, double looks);

/*!
 * A whitened pilot has the eigenvalues S + N and N, so its unpolarised power is 2 N, and
 * S/N = power/N - 2.
 */
struct pilot_noise {
    pilot_noise(const pilot_set& pilots, const whitener& balance, double looks);

    double power, snr;
};

} // namespace gr::polmod::kernel
