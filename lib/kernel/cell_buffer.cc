// SPDX-License-Identifier: GPL-3.0-or-later
#include "cell_buffer.h"

#include "dispatch.h"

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
    for (size_t i = 0; length == 1 && i < count; i++) {
        store(pairs, 2 * i, load(ch1, i));
        store(pairs, 2 * i + 1, load(ch2, i));
    }
    for (size_t i = 0; length > 1 && i < count; i++, ch1 += length, ch2 += length) {
        pairs[2 * i] = std::accumulate(ch1, ch1 + length, sample());
        pairs[2 * i + 1] = std::accumulate(ch2, ch2 + length, sample());
    }
}

void silence_loop(cell_buffer::sum* cells, size_t count, float limit)
{
    const auto magnitude = [](float x) -> int32_t { return bits_of(x) & 0x7fffffff; };
    const auto is_bad = [=](float x) { return magnitude(x) > magnitude(limit); };
    const auto* parts = reinterpret_cast<const float*>(cells);
    int32_t largest = 0;
    for (size_t i = 0; i < 4 * count; i++)
        largest = std::max(largest, magnitude(parts[i]));
    for (size_t i = 0; largest > magnitude(limit) && i < count; i++)
        if (std::any_of(parts + 4 * i, parts + 4 * i + 4, is_bad))
            cells[i] = {};
}

} // namespace

cell_buffer::cell_buffer(double samples_per_symbol, bool coherent)
    : d_length(std::clamp<size_t>(samples_per_symbol / 16, 1, longest_sum)),
      d_period(samples_per_symbol / d_length),
      d_coherent(coherent)
{
}

void cell_buffer::append(const sample* ch1, const sample* ch2, size_t count)
{
    sum* cells = d_cells.extend(count);
    if (d_coherent)
        dispatch<tone_loop>(ch1, ch2, d_length, count, cells);
    else
        sum_windows(ch1, ch2, d_length, count, cells);
    dispatch<silence_loop>(cells, count, d_coherent ? 1e15f : 1e30f);
}

void cell_buffer::slice(int64_t first, double step, size_t count, sum* slices) const
{
    for (int64_t k = first; k < first + static_cast<int64_t>(count); k++)
        *slices++ = k < 0 ? sum() : integrate_held(k * step, (k + 1) * step);
}

} // namespace gr::polmod::kernel
