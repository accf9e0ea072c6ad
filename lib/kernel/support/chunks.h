// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/sphere.h"

#include <array>

namespace gr::polmod::kernel {

/*!
 * A whole number of vectors on any instruction set. A kernel with a long chain of
 * dependent steps goes over each chunk in several short loops, which the processor can
 * overlap.
 */
constexpr size_t chunk = 64;

/*!
 * Takes pairs (a0, a1) and (b0, b1) from two arrays of `chunk` floats to (a0, b0) and
 * (a1, b1). On the halves of a chunk that parts real from imaginary, in a mixed order
 * that a second call undoes. Shifts do it, since the compiler's own shuffles are slow on
 * AVX2.
 */
inline void transpose_pairs(const void* __restrict a,
                            const void* __restrict b,
                            void* __restrict firsts,
                            void* __restrict seconds)
{
    static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
    typedef uint64_t pair [[gnu::may_alias, gnu::aligned(4)]];
    for (size_t i = 0; i < chunk / 2; i++) {
        const uint64_t x = static_cast<const pair*>(a)[i],
                       y = static_cast<const pair*>(b)[i];
        static_cast<pair*>(firsts)[i] = (x & 0xffffffff) | y << 32;
        static_cast<pair*>(seconds)[i] = x >> 32 | (y & 0xffffffff00000000);
    }
}

/*!
 * Calls body(chunks, out, in...) on stretches that stay in the first-level cache, and on
 * a padded copy of what is left. Every item thus meets the same vector instructions,
 * never a scalar tail that rounds differently, and the scheduler's cuts leave no trace.
 */
template <typename Body, typename Out, typename... In>
void in_chunks(size_t count, Body body, Out* out, const In*... in)
{
    constexpr size_t stretch = 16 * chunk;
    const size_t whole = count - count % chunk;
    for (size_t first = 0; first < whole; first += stretch)
        body(std::min(stretch, whole - first) / chunk, out + first, (in + first)...);
    if (whole == count)
        return;

    const auto padded = [&](const sample* items) {
        std::array<sample, chunk> copy;
        std::fill(std::copy(items + whole, items + count, copy.begin()), copy.end(), 1);
        return copy;
    };
    std::array<Out, chunk> rest;
    body(1, rest.data(), padded(in).data()...);
    std::copy_n(rest.begin(), count - whole, out + whole);
}

} // namespace gr::polmod::kernel
