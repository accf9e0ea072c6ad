// SPDX-License-Identifier: GPL-3.0-or-later
#include "click_blanker.h"

#include "kernel/support/dispatch.h"

namespace gr::polmod::kernel {

namespace {

constexpr float least_click = 16, largest_power = 1e30f;

// `peak` is the largest share of a sample's power that lies in I, or in Q.
template <int Parts>
void level_loop(const float* __restrict a,
                const float* __restrict b,
                float* sum,
                float* peak)
{
    float sums[8] = {};
    int32_t peaks[8] = {}; // a NaN's bits are the largest
    for (int i = 0; i < Parts; i += 8) {
#pragma GCC unroll 1
        for (int j = 0; j < 8; j++) {
            const float square = a[i + j] * a[i + j] + b[i + j] * b[i + j];
            sums[j] += square;
            peaks[j] = std::max<int32_t>(peaks[j], bits_of(square) & 0x7fffffff);
        }
    }
    *sum = ((sums[0] + sums[4]) + (sums[1] + sums[5])) +
           ((sums[2] + sums[6]) + (sums[3] + sums[7]));
    int32_t most = 0;
    for (const int32_t bits : peaks)
        most = std::max(most, bits);
    std::memcpy(peak, &most, sizeof most);
}

//! Calls take(sum, peak) for each of the cells, until that returns false.
template <int Parts, typename Take>
void cells_loop(const float* a, const float* b, int64_t cells, Take take)
{
    for (int64_t k = 0; k < cells; k++) {
        float sum, peak;
        level_loop<Parts>(a + k * Parts, b + k * Parts, &sum, &peak);
        if (!take(sum, peak))
            return;
    }
}

float limit_between(float mean_before, float mean_after)
{
    const float around = std::max(mean_before, mean_after);
    return around > 0 ? std::min(least_click * around, largest_power) : largest_power;
}

const float* parts_at(const tape<sample>& samples, int64_t n)
{
    return reinterpret_cast<const float*>(samples.at(n));
}

float power_at(const tape_pair& samples, int64_t n)
{
    return norm(load(samples[0].at(n), 0)) + norm(load(samples[1].at(n), 0));
}

} // namespace

click_blanker::levels click_blanker::levels_of(const tape_pair& samples, int64_t first)
{
    const int64_t count = std::min(samples[0].end() - first, cell);
    float sum = unknown, half_peak = unknown;
    if (count == cell)
        dispatch<level_loop<2 * cell>>(
            parts_at(samples[0], first), parts_at(samples[1], first), &sum, &half_peak);
    if (sum < largest_power)
        return { sum / cell, 2 * half_peak };
    sum = 0;
    for (int64_t n = first; n < first + count; n++)
        sum += power_at(samples, n) < largest_power ? power_at(samples, n) : 0;
    return { count > 0 ? sum / count : 0, HUGE_VALF };
}

// Nearly all cells are clean, and one call for many of them costs less.
void click_blanker::pass_clean_cells(const tape_pair& samples)
{
    const auto pass = [this](float sum, float half_peak) {
        const levels next{ sum / cell, 2 * half_peak };
        if (!(sum < largest_power &&
              d_now.peak <= limit_between(d_before.mean, next.mean)))
            return false;
        d_before = d_now;
        d_now = next;
        d_done += cell;
        return true;
    };
    const int64_t first = d_done + cell, cells = (samples[0].end() - first) / cell;
    if (cells > 0)
        dispatch<cells_loop<2 * cell, decltype(pass)>>(
            parts_at(samples[0], first), parts_at(samples[1], first), cells, pass);
}

int64_t click_blanker::advance(tape_pair& samples, bool is_last)
{
    const int64_t end = samples[0].end();
    while (is_last ? d_done < end : d_done + 2 * cell <= end) {
        if (d_done == 0)
            d_now = levels_of(samples, 0);
        const levels next = levels_of(samples, d_done + cell);
        const float limit = limit_between(d_before.mean, next.mean);
        if (!(d_now.peak <= limit)) {
            for (int64_t n = d_done; n < std::min(d_done + cell, end); n++) {
                if (power_at(samples, n) <= limit)
                    continue;
                for (auto& channel : samples)
                    channel.clear_at(n);
                blanked++;
            }
            d_now = levels_of(samples, d_done);
        }
        d_before = d_now;
        d_now = next;
        d_done += cell;
        pass_clean_cells(samples);
    }
    return std::min(d_done, end);
}

} // namespace gr::polmod::kernel
