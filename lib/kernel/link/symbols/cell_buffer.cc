// SPDX-License-Identifier: GPL-3.0-or-later
#include "cell_buffer.h"

#include "kernel/support/dispatch.h"
#include "kernel/support/vectors.h"

#include <numeric>

namespace gr::polmod::kernel {

namespace {

void tone_loop(const sample* __restrict ch1,
               const sample* __restrict ch2,
               size_t length,
               size_t count,
               cell_buffer::sum* __restrict cells)
{
    auto* pairs = reinterpret_cast<sample*>(cells);
    for (size_t i = 0; i < count; i++, ch1 += length, ch2 += length) {
        pairs[2 * i] = std::accumulate(ch1, ch1 + length, sample());
        pairs[2 * i + 1] = std::accumulate(ch2, ch2 + length, sample());
    }
}

//! Cells of one sample, four at a time. `energy` is that of all the samples.
template <bool Coherent>
void single_loop(const sample* ch1,
                 const sample* ch2,
                 size_t count,
                 cell_buffer::sum* cells,
                 float* energy)
{
    eight_floats powers{};
    for (size_t i = 0; i < count; i += 4) {
        eight_floats a, b, front, back; // the halves of each cell
        load_vector(a, ch1 + i);
        load_vector(b, ch2 + i);
        if (Coherent) {
            front = a;
            back = b;
            powers += a * a + b * b;
        } else {
            eight_floats x, y, re, im, swapped;
            real_parts(re, a);
            imaginary_parts(im, a);
            swap_parts(swapped, b);
            shuffle<0, 9, 2, 11, 4, 13, 6, 15>(x, a, b);
            shuffle<0, 9, 2, 11, 4, 13, 6, 15>(y, im, swapped);
            front = x * x + y * y;
            back = b * re + swapped * im * eight_floats{ 1, -1, 1, -1, 1, -1, 1, -1 };
            powers += front;
        }

        eight_floats even, odd, two;
        shuffle<0, 1, 8, 9, 4, 5, 12, 13>(even, front, back);
        shuffle<2, 3, 10, 11, 6, 7, 14, 15>(odd, front, back);
        shuffle<0, 1, 2, 3, 8, 9, 10, 11>(two, even, odd);
        store_vector(cells + i, two);
        shuffle<4, 5, 6, 7, 12, 13, 14, 15>(two, even, odd);
        store_vector(cells + i + 2, two);
    }
    *energy = sum_of_lanes(powers);
}

void silence_loop(cell_buffer::sum* cells, size_t count, float limit)
{
    const auto magnitude = [](float x) -> int32_t { return bits_of(x) & 0x7fffffff; };
    const auto is_bad = [=](float x) { return magnitude(x) > magnitude(limit); };
    const auto* parts = reinterpret_cast<const float*>(cells);
    int32_t largest = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < 4 * count; i++)
        largest = std::max(largest, magnitude(parts[i]));
    for (size_t i = 0; largest > magnitude(limit) && i < count; i++)
        if (std::any_of(parts + 4 * i, parts + 4 * i + 4, is_bad))
            cells[i] = {};
}

// GCC does not reliably see that the four parts of a sum are one register.
using lanes
    [[gnu::vector_size(sizeof(cell_buffer::sum)), gnu::may_alias, gnu::aligned(4)]] =
        float;
using two_cells [[gnu::vector_size(2 * sizeof(lanes)), gnu::may_alias, gnu::aligned(4)]] =
    float;

// A window is part of a cell, Whole - 1 cells, and parts of two more. Short windows,
// which are most, get a loop each; Whole = 0 stands for any length.
template <int Whole>
void comb_loop(const cell_buffer::sum* held,
               double begin,
               int32_t last,
               cell_buffer::comb windows,
               double first,
               int count,
               cell_buffer::sum* sums)
{
    constexpr int batch = 64;
    const auto* cells = reinterpret_cast<const lanes*>(held);
    const int whole = Whole ? Whole : static_cast<int>(windows.width);
    const auto spare = static_cast<float>(windows.width - whole);
    for (int done = 0; done < count; done += batch) {
        const int length = std::min(count - done, batch);
        alignas(64) int32_t index[batch];
        alignas(64) float head[batch], tail[batch], tip[batch];
        for (int k = 0; k < length; k++) {
            const double from =
                windows.origin + (first + (done + k)) * windows.stride - begin;
            index[k] = static_cast<int32_t>(from);
            const auto late = static_cast<float>(from - index[k]);
            head[k] = 1 - late;
            tail[k] = late + spare < 1 ? late + spare : 1;
            tip[k] = late + spare - tail[k];
        }
        for (int k = 0; k < length; k++) {
            const lanes* cell = cells + index[k];
            lanes even =
                head[k] * cell[0] + tip[k] * cells[std::min(index[k] + whole + 1, last)];
            lanes odd = tail[k] * cells[std::min(index[k] + whole, last)];
            if (whole > 2) {
                two_cells inner = *reinterpret_cast<const two_cells*>(cell + 1);
                for (int i = 3; i + 1 < whole; i += 2)
                    inner += *reinterpret_cast<const two_cells*>(cell + i);
                odd += lanes{ inner[0], inner[1], inner[2], inner[3] };
                even += lanes{ inner[4], inner[5], inner[6], inner[7] };
            }
            if (whole % 2 == 0)
                odd += cell[whole - 1];
            reinterpret_cast<lanes*>(sums)[done + k] = even + odd;
        }
    }
}

void mean_loop(cell_buffer::sum* sums, size_t count, float scale, bool is_coherent)
{
    for (size_t i = 0; i < 4 * count; i++)
        reinterpret_cast<float*>(sums)[i] *= scale;
    // outer_product() of the two fields that a sum holds, within its register.
    for (size_t i = 0; i < (is_coherent ? count : 0); i++) {
        lanes& x = reinterpret_cast<lanes*>(sums)[i];
        x = lanes{ x[0], x[2], x[2], x[3] } * lanes{ x[0], x[2], x[0], x[0] } +
            lanes{ x[1], x[3], x[3], x[2] } * lanes{ x[1], x[3], x[1], x[1] } *
                lanes{ 1, 1, 1, -1 };
    }
}

// Windows that follow each other, each of an even number of whole cells.
template <int Pairs>
void slice_loop(const cell_buffer::sum* held,
                int pairs,
                size_t count,
                cell_buffer::sum* sums)
{
    const two_cells* next = reinterpret_cast<const two_cells*>(held);
    for (size_t k = 0; k < count; k++) {
        two_cells sum = *next++;
        for (int i = 1; i < (Pairs ? Pairs : pairs); i++)
            sum += *next++;
        reinterpret_cast<lanes*>(sums)[k] = lanes{ sum[0], sum[1], sum[2], sum[3] } +
                                            lanes{ sum[4], sum[5], sum[6], sum[7] };
    }
}

template <typename... Args>
void run_comb(int whole, Args... args)
{
    switch (whole) {
    case 1:
        return dispatch<comb_loop<1>>(args...);
    case 4:
        return dispatch<comb_loop<4>>(args...);
    case 8:
        return dispatch<comb_loop<8>>(args...);
    case 15:
        return dispatch<comb_loop<15>>(args...);
    case 16:
        return dispatch<comb_loop<16>>(args...);
    default:
        return dispatch<comb_loop<0>>(args...);
    }
}

} // namespace

cell_buffer::cell_buffer(double samples_per_symbol, bool coherent)
    : d_samples_per_symbol(samples_per_symbol),
      d_length(std::clamp<size_t>(samples_per_symbol / 16, 1, longest_sum)),
      d_period(samples_per_symbol / d_length),
      d_coherent(coherent)
{
}

void cell_buffer::append(const sample* ch1, const sample* ch2, size_t count)
{
    constexpr size_t stretch = 256; // stays in the first-level cache
    sum* cells = d_cells.extend(count);
    const float limit = d_coherent ? 1e15f : 1e30f;
    size_t done = 0;
    if (d_length == 1) {
        done = count - count % 4;
        float energy;
        if (d_coherent)
            dispatch<single_loop<true>>(ch1, ch2, done, cells, &energy);
        else
            dispatch<single_loop<false>>(ch1, ch2, done, cells, &energy);
        if (!(energy < 1e29f)) // only then can a cell be over the limit
            dispatch<silence_loop>(cells, done, limit);
    }
    for (; done < count; done += stretch) {
        const size_t length = std::min(count - done, stretch), first = done * d_length;
        if (d_coherent)
            dispatch<tone_loop>(ch1 + first, ch2 + first, d_length, length, cells + done);
        else
            sum_windows(ch1 + first, ch2 + first, d_length, length, cells + done);
        dispatch<silence_loop>(cells + done, length, limit);
    }
}

cell_buffer::sum cell_buffer::integrate(double from, double to) const
{
    from = std::max<double>(from, d_cells.begin());
    to = std::min<double>(to, end());
    sum total;
    for (auto i = static_cast<int64_t>(from); from < to && i < to; i++)
        total.add(d_cells[i],
                  static_cast<float>(std::min(to, i + 1.0) - std::max<double>(from, i)));
    return total;
}

void cell_buffer::integrate_each(const comb& windows,
                                 int64_t first,
                                 size_t count,
                                 sum* sums) const
{
    const auto start = [&](int64_t k) { return windows.origin + k * windows.stride; };
    const auto slowly = [&](int64_t k) {
        sums[k - first] = integrate(start(k), start(k) + windows.width);
    };
    int64_t low = first, high = first + count;
    while (low < high && (start(low) < d_cells.begin() || windows.width < 1))
        slowly(low++);
    while (low < high && start(high - 1) + windows.width > end())
        slowly(--high);
    const int pairs = windows.width / 2;
    if (windows.origin == 0 && windows.stride == windows.width &&
        windows.width == 2 * pairs) {
        const auto slice = pairs == 4
                               ? dispatch<slice_loop<4>, const sum*, int, size_t, sum*>
                               : dispatch<slice_loop<0>, const sum*, int, size_t, sum*>;
        if (low < high)
            slice(d_cells.at(low * 2 * pairs), pairs, high - low, sums + (low - first));
        return;
    }
    const int64_t begin = d_cells.begin();
    run_comb(windows.width,
             d_cells.at(begin),
             double(begin),
             int32_t(end() - 1 - begin),
             windows,
             double(low),
             int(high - low),
             sums + (low - first));
}

cell_buffer::sum
cell_buffer::weighted_sum(int64_t first, const float* weights, int count) const
{
    const int64_t last = std::min(first + count, end());
    const auto term = [&](int64_t i) {
        return weights[i - first] * *reinterpret_cast<const lanes*>(d_cells.at(i));
    };
    lanes sums[4] = {};
    int64_t i = std::max(first, d_cells.begin());
    for (; i + 4 <= last; i += 4)
        for (int k = 0; k < 4; k++)
            sums[k] += term(i + k);
    for (; i < last; i++)
        sums[0] += term(i);
    const lanes total = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    return { total[0], total[1], total[2], total[3] };
}

void cell_buffer::to_means(sum* sums, size_t count, double cells) const
{
    const auto scale = static_cast<float>(1 / (cells * d_length));
    dispatch<mean_loop>(sums, count, scale, d_coherent);
}

} // namespace gr::polmod::kernel
