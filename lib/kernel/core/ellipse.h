// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "correction.h"

namespace gr::polmod::kernel {

//! atan2(2 Re r, 1 - |r|^2) / 2, in degrees in [-90, 90).
void tilt_degrees(const sample* ratio, size_t count, float* tilt);

//! The same, but NaN within a thousandth of a degree of circular, where rounding decides.
void known_tilt_degrees(const sample* ratio, size_t count, float* tilt);

//! The same for each pair of samples, corrected, in one pass and with no ratio between.
void tilt_of_samples(const correction& terms,
                     const sample* ch1,
                     const sample* ch2,
                     size_t count,
                     float* tilt);

//! asin(2 Im r / (1 + |r|^2)) / 2, in degrees. Left-hand is positive.
void ellipticity_degrees(const sample* ratio, size_t count, float* ellipticity);

} // namespace gr::polmod::kernel
