// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_meter.h"

#include "kernel/support/vectors.h"

#include <algorithm>

namespace gr::polmod::kernel {

namespace {

constexpr float dead_share = 1e-4f, weak_share = 0.02f;

// The level rises within a burst's first symbols, and falls too slowly to follow a ramp.
constexpr float rise_gain = 1.0f / 16, fall_gain = 1.0f / 64;

float energy_of(const sample* host, size_t count)
{
    eight_floats sums{}, parts;
    size_t n = 0;
    for (; n + 4 <= count; n += 4) {
        load_vector(parts, host + n);
        sums += parts * parts;
    }
    float energy = sum_of_lanes(sums);
    for (; n < count; n++)
        energy += norm(load(host, n));
    return energy;
}

} // namespace

burst_meter::burst_meter(double samples_per_symbol, float level)
    : d_samples_per_symbol(samples_per_symbol),
      d_level(level),
      d_symbol_end(static_cast<int64_t>(samples_per_symbol + 0.5))
{
}

void burst_meter::push(const sample* host, size_t count)
{
    for (size_t done = 0; done < count;) {
        const size_t length = std::min<size_t>(count - done, d_symbol_end - d_samples);
        d_energy += energy_of(host + done, length);
        done += length;
        d_samples += length;
        if (d_samples < d_symbol_end)
            return;
        judge(d_energy / d_samples_per_symbol);
        d_energy = 0;
        d_symbol_end = static_cast<int64_t>((d_symbols + 1) * d_samples_per_symbol + 0.5);
    }
}

void burst_meter::judge(float power)
{
    const int64_t end = ++d_symbols;
    const bool is_number = power < HUGE_VALF;
    if (is_number && d_level == 0)
        d_level = power;
    const bool is_weak = !(is_number && power > weak_share * d_level);
    d_weak = is_weak ? std::min(d_weak + 1, run) : 0;
    d_strong = !is_weak && weak_share * power > d_level ? d_strong + 1 : 0;
    if (d_strong == run) {
        add_gap({ end - run, end - run + 1, true });
        d_level = power;
        d_strong = 0;
    } else if (d_weak == run || !(is_number && power > dead_share * d_level)) {
        add_gap({ end - d_weak, end, false });
    } else if (!is_weak && d_strong == 0) {
        d_level += (power > d_level ? rise_gain : fall_gain) * (power - d_level);
    }
}

void burst_meter::end_burst() { add_gap({ d_symbols, d_symbols + 1, false }); }

void burst_meter::add_gap(gap added)
{
    for (; !d_gaps.empty() && d_gaps.back().end >= added.first; d_gaps.pop_back()) {
        const gap& last = d_gaps.back();
        added = { std::min(added.first, last.first),
                  std::max(added.end, last.end),
                  last.follows_noise };
    }
    d_gaps.push_back(added);
}

std::optional<burst_meter::gap> burst_meter::next_gap(int64_t symbol)
{
    while (!d_gaps.empty() && d_gaps.front().end <= symbol)
        d_gaps.pop_front();
    return d_gaps.empty() ? std::nullopt : std::optional(d_gaps.front());
}

} // namespace gr::polmod::kernel
