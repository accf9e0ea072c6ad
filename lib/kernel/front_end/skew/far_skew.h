// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/sphere.h"

#include <vector>

namespace gr::polmod::kernel {

constexpr int largest_far_skew = 4096;

/*!
 * Whole lags of channel 2 that are worth find_skew()'s closer look. It reads channel 2 up
 * to largest_far_skew beyond the block on each side.
 *
 * One is the peak of the plain cross-correlation, which finds a weak and steady wave.
 * Tilt modulation averages that away, so the other correlates y[n] = x[n] conj(x[n - 1]),
 * in which a channel's gain appears only as its square. Under noise each lag's power is
 * exponential, and one of 8,193 passes 16 times their mean in one block of a thousand.
 */
std::vector<int> far_skews(const sample* ch1, const sample* ch2, size_t length);

} // namespace gr::polmod::kernel
