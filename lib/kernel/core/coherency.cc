// SPDX-License-Identifier: GPL-3.0-or-later
#include "coherency.h"

#include "kernel/support/dispatch.h"

namespace gr::polmod::kernel {

namespace {

using one [[gnu::vector_size(sizeof(coherency)), gnu::may_alias, gnu::aligned(4)]] =
    float;
using two [[gnu::vector_size(2 * sizeof(coherency))]] = float;

// The products of samples 0 and 2, and of 1 and 3. No shuffle crosses the halves of a
// vector, since the compiler's are slow.
inline void four_products(const sample* ch1, const sample* ch2, two (&products)[2])
{
    using pairs [[gnu::vector_size(sizeof(two))]] = double;
    pairs a, b;
    std::memcpy(&a, ch1, sizeof a);
    std::memcpy(&b, ch2, sizeof b);
    const two both[] = { two(pairs{ a[0], b[0], a[2], b[2] }),
                         two(pairs{ a[1], b[1], a[3], b[3] }) };
    for (int k = 0; k < 2; k++) {
        const two& t = both[k];
        products[k] = two{ t[0], t[2], t[2], t[3], t[4], t[6], t[6], t[7] } *
                          two{ t[0], t[2], t[0], t[0], t[4], t[6], t[4], t[4] } +
                      two{ t[1], t[3], t[3], t[2], t[5], t[7], t[7], t[6] } *
                          two{ t[1], t[3], t[1], t[1], t[5], t[7], t[5], t[5] } *
                          two{ 1, 1, 1, -1, 1, 1, 1, -1 };
    }
}

void products_loop(const sample* __restrict ch1,
                   const sample* __restrict ch2,
                   size_t count,
                   coherency* __restrict products)
{
    size_t i = 0;
    for (; i + 4 <= count; i += 4) {
        two four[2];
        four_products(ch1 + i, ch2 + i, four);
        for (int k = 0; k < 2; k++) {
            const two& p = four[k];
            products[i + k] = { p[0], p[1], p[2], p[3] };
            products[i + k + 2] = { p[4], p[5], p[6], p[7] };
        }
    }
    for (; i < count; i++)
        products[i] = outer_product(load(ch1, i), load(ch2, i));
}

void sum_fours_loop(const sample* __restrict ch1,
                    const sample* __restrict ch2,
                    size_t window,
                    size_t count,
                    coherency* __restrict sums)
{
    for (size_t w = 0, i = 0; w < count; w++) {
        two sum{}, four[2];
        for (const size_t end = i + window; i < end; i += 4) {
            four_products(ch1 + i, ch2 + i, four);
            sum += four[0] + four[1];
        }
        reinterpret_cast<one*>(sums)[w] =
            one{ sum[0], sum[1], sum[2], sum[3] } + one{ sum[4], sum[5], sum[6], sum[7] };
    }
}

// A short window cannot fill a vector, so the products are taken across many first.
void sum_short_loop(
    const sample* ch1, const sample* ch2, size_t window, size_t count, coherency* sums)
{
    constexpr size_t capacity = 256;
    alignas(64) coherency products[capacity];
    for (size_t first = 0; first < count; first += capacity / window) {
        const size_t batch = std::min(capacity / window, count - first);
        products_loop(
            ch1 + first * window, ch2 + first * window, batch * window, products);
        const one* next = reinterpret_cast<const one*>(products);
        for (size_t w = 0; w < batch; w++) {
            one sum = *next++;
            for (size_t i = 1; i < window; i++)
                sum += *next++;
            reinterpret_cast<one*>(sums)[first + w] = sum;
        }
    }
}

// Sums of the parts as they lie, in a fixed number of lanes: nothing is sorted into real
// and imaginary, and every instruction set rounds alike.
constexpr size_t step = sizeof(two) / sizeof(sample), shortest_long = 16;

using stored [[gnu::vector_size(sizeof(two)), gnu::may_alias, gnu::aligned(4)]] = float;

inline float total_of(const two& lanes)
{
    const one half = one{ lanes[0], lanes[1], lanes[2], lanes[3] } +
                     one{ lanes[4], lanes[5], lanes[6], lanes[7] };
    return (half[0] + half[2]) + (half[1] + half[3]);
}

void sum_long_loop(const sample* __restrict ch1,
                   const sample* __restrict ch2,
                   size_t window,
                   size_t count,
                   coherency* __restrict sums)
{
    const size_t whole = window - window % step;
    for (size_t w = 0; w < count; w++, ch1 += window, ch2 += window) {
        two power1{}, power2{}, straight{}, crossed{};
        for (size_t i = 0; i < whole; i += step) {
            const two a = *reinterpret_cast<const stored*>(ch1 + i);
            const two b = *reinterpret_cast<const stored*>(ch2 + i);
            power1 += a * a;
            power2 += b * b;
            straight += a * b;
            crossed += a * two{ b[1], b[0], b[3], b[2], b[5], b[4], b[7], b[6] };
        }
        crossed *= two{ 1, -1, 1, -1, 1, -1, 1, -1 };
        coherency sum{
            total_of(power1), total_of(power2), total_of(straight), total_of(crossed)
        };
        for (size_t i = whole; i < window; i++)
            sum.add(outer_product(load(ch1, i), load(ch2, i)));
        sums[w] = sum;
    }
}

//! Each power is taken as its share of the whole, so that its square fits a float.
void squared_share_loop(
    const sample* ch1, const sample* ch2, size_t count, float scale, float* sum)
{
    const size_t whole = count - count % step;
    two twice{};
    for (size_t i = 0; i < whole; i += step) {
        const two a = *reinterpret_cast<const stored*>(ch1 + i);
        const two b = *reinterpret_cast<const stored*>(ch2 + i);
        const two p = (a * a + b * b) * scale;
        const two share = p + two{ p[1], p[0], p[3], p[2], p[5], p[4], p[7], p[6] };
        twice += share * share;
    }
    *sum = total_of(twice) / 2;
    for (size_t i = whole; i < count; i++) {
        const float share = (norm(load(ch1, i)) + norm(load(ch2, i))) * scale;
        *sum += share * share;
    }
}

} // namespace

double sum_squared_power(const sample* ch1, const sample* ch2, size_t count, float power)
{
    const float unit = std::max(power, std::numeric_limits<float>::min());
    float sum;
    dispatch<squared_share_loop>(ch1, ch2, count, 1 / unit, &sum);
    return double(sum) * unit * unit;
}

void sum_windows(
    const sample* ch1, const sample* ch2, size_t window, size_t count, coherency* sums)
{
    if (window == 1)
        dispatch<products_loop>(ch1, ch2, count, sums);
    else if (window < shortest_long && window % 4 == 0)
        dispatch<sum_fours_loop>(ch1, ch2, window, count, sums);
    else if (window < shortest_long)
        dispatch<sum_short_loop>(ch1, ch2, window, count, sums);
    else
        dispatch<sum_long_loop>(ch1, ch2, window, count, sums);
}

} // namespace gr::polmod::kernel
