// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>

//! The second format's header: 64 bits in a convolutional code of rate 1/3 and memory 6.
namespace gr::polmod::kernel::header_code {

constexpr int steps = 64 + 6, length = 3 * steps;

std::array<uint8_t, length> encode(uint64_t bits);

//! The likeliest bits, from ln(P(1)/P(0)) of each one sent.
uint64_t decode(const std::array<float, length>& soft);

} // namespace gr::polmod::kernel::header_code
