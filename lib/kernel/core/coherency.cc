// SPDX-License-Identifier: GPL-3.0-or-later
#include "coherency.h"

#include "dispatch.h"

#include <numeric>

namespace gr::polmod::kernel {

namespace {

void products_loop(const sample* __restrict ch1,
                   const sample* __restrict ch2,
                   size_t count,
                   coherency* __restrict products)
{
    // Two samples a vector, with no shuffle across its halves: the compiler's are slow.
    using two [[gnu::vector_size(2 * sizeof(coherency))]] = float;
    using pairs [[gnu::vector_size(sizeof(two))]] = double;
    size_t i = 0;
    for (; i + 4 <= count; i += 4) {
        pairs a, b;
        std::memcpy(&a, ch1 + i, sizeof a);
        std::memcpy(&b, ch2 + i, sizeof b);
        const two both[] = { two(pairs{ a[0], b[0], a[2], b[2] }),
                             two(pairs{ a[1], b[1], a[3], b[3] }) };
        for (int k = 0; k < 2; k++) {
            const two& t = both[k];
            const two sum = two{ t[0], t[2], t[2], t[3], t[4], t[6], t[6], t[7] } *
                                two{ t[0], t[2], t[0], t[0], t[4], t[6], t[4], t[4] } +
                            two{ t[1], t[3], t[3], t[2], t[5], t[7], t[7], t[6] } *
                                two{ t[1], t[3], t[1], t[1], t[5], t[7], t[5], t[5] } *
                                two{ 1, 1, 1, -1, 1, 1, 1, -1 };
            products[i + k] = { sum[0], sum[1], sum[2], sum[3] };
            products[i + k + 2] = { sum[4], sum[5], sum[6], sum[7] };
        }
    }
    for (; i < count; i++)
        products[i] = outer_product(load(ch1, i), load(ch2, i));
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
        for (size_t w = 0; w < batch; w++)
            sums[first + w] = products[w * window];
        for (size_t i = 1; i < window; i++)
            for (size_t w = 0; w < batch; w++)
                sums[first + w].add(products[w * window + i]);
    }
}

// Keeping the partial sums in a fixed number of lanes fixes the order of the additions,
// which lets the compiler vectorise them and every instruction set round alike.
constexpr size_t lanes = 16;

inline float fold(const float (&lane)[lanes])
{
    float quarter[4];
#pragma GCC unroll 1
    for (size_t j = 0; j < 4; j++)
        quarter[j] = (lane[j] + lane[j + 8]) + (lane[j + 4] + lane[j + 12]);
    return (quarter[0] + quarter[2]) + (quarter[1] + quarter[3]);
}

inline coherency sum_in_lanes(const sample* ch1, const sample* ch2, size_t length)
{
    float power1[lanes] = {}, power2[lanes] = {}, re[lanes] = {}, im[lanes] = {};
    for (size_t i = 0; i < length; i += lanes) {
#pragma GCC unroll 1
        for (size_t j = 0; j < lanes; j++) {
            const coherency term = outer_product(load(ch1, i + j), load(ch2, i + j));
            power1[j] += term.power1;
            power2[j] += term.power2;
            re[j] += term.cross_re;
            im[j] += term.cross_im;
        }
    }
    return { fold(power1), fold(power2), fold(re), fold(im) };
}

void sum_long_loop(const sample* __restrict ch1,
                   const sample* __restrict ch2,
                   size_t window,
                   size_t count,
                   coherency* __restrict sums)
{
    const size_t whole = window - window % lanes;
    for (size_t w = 0; w < count; w++, ch1 += window, ch2 += window) {
        coherency sum = sum_in_lanes(ch1, ch2, whole);
        for (size_t i = whole; i < window; i++)
            sum.add(outer_product(load(ch1, i), load(ch2, i)));
        sums[w] = sum;
    }
}

void squared_power_loop(const sample* ch1, const sample* ch2, size_t count, double* sum)
{
    const auto square = [=](size_t i) {
        const double power = norm(load(ch1, i)) + norm(load(ch2, i));
        return power * power;
    };
    double lane[lanes] = {};
    const size_t whole = count - count % lanes;
    for (size_t i = 0; i < whole; i += lanes) {
#pragma GCC unroll 1
        for (size_t j = 0; j < lanes; j++)
            lane[j] += square(i + j);
    }
    for (size_t i = whole; i < count; i++)
        lane[0] += square(i);
    *sum = std::accumulate(lane, lane + lanes, 0.0);
}

} // namespace

double sum_squared_power(const sample* ch1, const sample* ch2, size_t count)
{
    double sum;
    dispatch<squared_power_loop>(ch1, ch2, count, &sum);
    return sum;
}

void sum_windows(
    const sample* ch1, const sample* ch2, size_t window, size_t count, coherency* sums)
{
    if (window == 1)
        dispatch<products_loop>(ch1, ch2, count, sums);
    else if (window < lanes)
        dispatch<sum_short_loop>(ch1, ch2, window, count, sums);
    else
        dispatch<sum_long_loop>(ch1, ch2, window, count, sums);
}

} // namespace gr::polmod::kernel
