// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <cstring>

// For the few loops that the compiler vectorises badly by itself. Vectors are passed by
// reference, since how they are passed by value depends on the instruction set.

namespace gr::polmod::kernel {

//! The parts of four samples, as they lie in memory.
using eight_floats [[gnu::vector_size(32)]] = float;
using eight_ints [[gnu::vector_size(32)]] = int32_t;

//! These two need no alignment.
template <typename Vector>
void load_vector(Vector& to, const void* from)
{
    std::memcpy(&to, from, sizeof to);
}

template <typename Vector>
void store_vector(void* to, const Vector& from)
{
    std::memcpy(to, &from, sizeof from);
}

//! Picks lanes by number: 0 to 7 are those of `a`, and 8 to 15 those of `b`.
template <int... Lanes>
void shuffle(eight_floats& to, const eight_floats& a, const eight_floats& b)
{
#if defined(__clang__)
    to = __builtin_shufflevector(a, b, Lanes...);
#else
    to = __builtin_shuffle(a, b, eight_ints{ Lanes... });
#endif
}

//! Of each sample, the parts exchanged, and the real or the imaginary part twice.
inline void swap_parts(eight_floats& to, const eight_floats& x)
{
    shuffle<1, 0, 3, 2, 5, 4, 7, 6>(to, x, x);
}

inline void real_parts(eight_floats& to, const eight_floats& x)
{
    shuffle<0, 0, 2, 2, 4, 4, 6, 6>(to, x, x);
}

inline void imaginary_parts(eight_floats& to, const eight_floats& x)
{
    shuffle<1, 1, 3, 3, 5, 5, 7, 7>(to, x, x);
}

inline float sum_of_lanes(const eight_floats& x)
{
    return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
}

} // namespace gr::polmod::kernel
