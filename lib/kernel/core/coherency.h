// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sphere.h"

namespace gr::polmod::kernel {

//! A 2x2 coherency matrix: |ch1|^2, |ch2|^2 and ch2 conj(ch1), summed over samples.
template <typename T>
struct basic_coherency {
    T power1 = 0, power2 = 0, cross_re = 0, cross_im = 0;

    T power() const { return power1 + power2; }

    template <typename U>
    void add(const basic_coherency<U>& other, T weight = 1)
    {
        power1 += weight * other.power1;
        power2 += weight * other.power2;
        cross_re += weight * other.cross_re;
        cross_im += weight * other.cross_im;
    }
};

using coherency = basic_coherency<float>;

inline coherency outer_product(point a, point b)
{
    const point cross = b * conj(a);
    return { norm(a), norm(b), cross.re, cross.im };
}

//! The longest sum that single precision holds well. Longer ones are made of pieces.
constexpr size_t longest_sum = 1024;

//! Sums each of `count` consecutive windows of at most longest_sum samples.
void sum_windows(
    const sample* ch1, const sample* ch2, size_t window, size_t count, coherency* sums);

//! The sum of (|ch1|^2 + |ch2|^2)^2, which shows whether a few samples outweigh the rest.
//! `power` is the sum of their powers.
double sum_squared_power(const sample* ch1, const sample* ch2, size_t count, float power);

} // namespace gr::polmod::kernel
