// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <cstring>
#include <limits>

// Branch-free arithmetic on ratios as points of a sphere, where infinity is an ordinary
// point and NaN means "unknown".

namespace gr::polmod::kernel {

using sample = std::complex<float>;

//! Stands for an infinite ratio. Its square still fits a float.
constexpr float pole = 1e12f;
constexpr float unknown = std::numeric_limits<float>::quiet_NaN();

//! A complex number without std::complex's library calls, which stop vectorisation.
struct point {
    float re, im;
};

inline point operator+(point a, point b) { return { a.re + b.re, a.im + b.im }; }
inline point operator*(float k, point a) { return { k * a.re, k * a.im }; }
inline point operator*(point a, point b)
{
    return { a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re };
}
inline point conj(point a) { return { a.re, -a.im }; }
inline float norm(point a) { return a.re * a.re + a.im * a.im; }

inline point to_point(std::complex<double> z)
{
    return { static_cast<float>(z.real()), static_cast<float>(z.imag()) };
}

/*!
 * A fixed factor, kept beside its quarter turn. GCC 12 fuses a plain complex product in a
 * loop's vector body but not in its tail, and the scheduler's cuts would then show.
 */
struct factor {
    point plain, turned;

    explicit factor(point k) : plain(k), turned{ -k.im, k.re } {}
    factor(point k, point turned_k) : plain(k), turned(turned_k) {}

    point operator*(point a) const { return a.re * plain + a.im * turned; }
};

inline point load(const sample* from, size_t i)
{
    const auto* parts = reinterpret_cast<const float*>(from);
    return { parts[2 * i], parts[2 * i + 1] };
}

inline void store(sample* to, size_t i, point value)
{
    auto* parts = reinterpret_cast<float*>(to);
    parts[2 * i] = value.re;
    parts[2 * i + 1] = value.im;
}

//! As one word, which the compiler shuffles better than a pair of floats.
inline void copy_item(const sample* from, size_t i, sample* to, size_t k)
{
    typedef uint64_t word [[gnu::may_alias, gnu::aligned(4)]];
    reinterpret_cast<word*>(to)[k] = reinterpret_cast<const word*>(from)[i];
}

//! Brings an infinite or huge ratio in to the pole. A NaN fails both tests and stays.
inline point bounded(point ratio)
{
    const auto limit = [](float x) {
        x = pole < x ? pole : x;
        return -pole > x ? -pole : x;
    };
    return { limit(ratio.re), limit(ratio.im) };
}

inline uint32_t bits_of(float x)
{
    uint32_t bits;
    std::memcpy(&bits, &x, sizeof bits);
    return bits;
}

//! The power of two that brings the largest part of a and b into [1, 2).
inline float unit_scale(point a, point b)
{
    const auto exponent = [](float x) -> int32_t { return bits_of(x) & 0x7f800000; };
    const int32_t bits = 0x7f000000 - std::max(std::max(exponent(a.re), exponent(a.im)),
                                               std::max(exponent(b.re), exponent(b.im)));
    float scale;
    std::memcpy(&scale, &bits, sizeof scale);
    return scale;
}

//! top/bottom, for a pair whose larger part is near 1. x/0 is the pole; 0/0 is unknown.
inline point divide(point top, point bottom)
{
    const float below = norm(bottom);
    const bool at_pole = below < norm(top) * (1 / (pole * pole));
    const point quotient = (1 / below) * (top * conj(bottom));
    return { at_pole ? pole : quotient.re, at_pole ? 0.0f : quotient.im };
}

inline point divide_at_any_level(point top, point bottom)
{
    const float scale = unit_scale(top, bottom);
    return divide(scale * top, scale * bottom);
}

} // namespace gr::polmod::kernel
