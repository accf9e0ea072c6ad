// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sphere.h"

// Complex division in bulk, with the guards out of the usual path. VOLK's divide is no
// faster, gives NaN for a zero divisor, and rounds its vector body and its tail
// differently.

namespace gr::polmod::kernel {

struct fraction {
    point top, bottom;
};

/*!
 * Stores the quotient of terms(i, guard) for each i, where terms() passes its input
 * through guard() if that may be infinite. A stretch that meets a zero, an infinity or an
 * extreme level is gone over again, and only the items concerned are replaced.
 */
template <typename Terms>
void divide_all(size_t count, sample* __restrict out, Terms terms)
{
    // Any float whose bits lie in this range is from 2^-64 to 2^64.
    const auto out_of_range = [](float x) { return (bits_of(x) - 0x1f800000u) >> 30; };
    const auto unguarded = [](point ratio) { return ratio; };

    // Given interleaved stores, GCC 12 pairs up real and imaginary parts. That is slower,
    // and fuses multiply-adds in spite of -ffp-contract=off.
    constexpr size_t stretch = 256;
    alignas(64) float re[stretch], im[stretch];

    for (size_t first = 0; first < count; first += stretch) {
        const size_t length = std::min(stretch, count - first);
        uint32_t trouble = 0;
        for (size_t i = 0; i < length; i++) {
            const fraction f = terms(first + i, unguarded);
            const float below = norm(f.bottom);
            const point quotient = (1 / below) * (f.top * conj(f.bottom));
            trouble |= out_of_range(below);
            re[i] = quotient.re;
            im[i] = quotient.im;
        }
        for (size_t i = 0; i < (trouble ? length : 0); i++) {
            const bool replace = out_of_range(norm(terms(first + i, unguarded).bottom));
            const fraction f = terms(first + i, bounded);
            const float scale = unit_scale(f.top, f.bottom);
            const point safe = divide(scale * f.top, scale * f.bottom);
            re[i] = replace ? safe.re : re[i];
            im[i] = replace ? safe.im : im[i];
        }
        for (size_t i = 0; i < length; i++)
            store(out, first + i, { re[i], im[i] });
    }
}

} // namespace gr::polmod::kernel
