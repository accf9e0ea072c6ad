// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/link/symbols/polarisation.h"

#include <vector>

namespace gr::polmod::kernel {

//! The channel that four pilots' ratios show. Its first column is a unit vector.
channel_matrix channel_of_pilots(const sample* ratios);

//! Each ratio's nearest level k, from 0 up, which lies at k 180 / levels degrees.
std::vector<uint8_t> nearest_levels(const channel_matrix& channel,
                                    const sample* ratios,
                                    size_t count,
                                    int levels);

} // namespace gr::polmod::kernel
