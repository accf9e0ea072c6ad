// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sphere.h"

namespace gr::polmod::kernel {

//! atan2(2 Re r, 1 - |r|^2) / 2, in degrees in [-90, 90).
void tilt_degrees(const sample* ratio, size_t count, float* tilt);

//! asin(2 Im r / (1 + |r|^2)) / 2, in degrees. Left-hand is positive.
void ellipticity_degrees(const sample* ratio, size_t count, float* ellipticity);

} // namespace gr::polmod::kernel
