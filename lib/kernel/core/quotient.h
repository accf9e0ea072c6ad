// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sphere.h"

namespace gr::polmod::kernel {

//! ratio = ch2 / ch1 at any level. x/0 is the pole; 0/0 is unknown.
void divide_channels(const sample* ch1, const sample* ch2, size_t count, sample* ratio);

} // namespace gr::polmod::kernel
