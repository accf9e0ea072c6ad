// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_tracker.h"

namespace gr::polmod::kernel {

frame_tracker::frame_tracker(const frame_opening& found, bool keeps_ends)
    : opening(found),
      d_keeps_ends(keeps_ends),
      d_remaining(found.header.payload_symbols()),
      d_time(found.start + frame::opening_symbols * found.view.period()),
      d_edge_weight(found.edge_weight),
      d_means(1)
{
    const auto& view = found.view;
    view.symbols(d_time - view.period(), 0, 1, d_means.data());
    ratios.reserve(found.pilots.size() + d_remaining);
    strengths.reserve(ratios.capacity());
    estimate(found.pilots.data(), 4, view.looks() * frame::preamble_symbols / 4);
}

void frame_tracker::advance(double time)
{
    const auto& view = opening.view;
    d_means.erase(d_means.begin(), d_means.end() - 1);
    while (d_remaining > 0 &&
           d_time + group * (view.period() + d_drift) + std::abs(d_drift) <= time) {
        const double stride = view.period() + d_drift;
        d_means.resize(d_means.size() + group);
        coherency* means = &d_means.back() - group;
        view.symbols(d_time, stride, group, means + 1);
        const auto edges = view.edges<group>(d_time, stride, means);
        for (int k = 1; d_keeps_ends && k < group; k++)
            ends.push_back(d_time + k * stride);
        d_time += group * stride;
        correct_timing(edges);
        if (d_keeps_ends)
            ends.push_back(d_time);
        d_remaining -= group;
    }
    estimate(d_means.data() + 1, d_means.size() - 1, view.looks());
}

void frame_tracker::correct_timing(const std::array<edge_reading, group>& edges)
{
    // Bounded, so that neither a click nor a step in gain throws the timing.
    const double most = 8 * d_edge_weight, latest = opening.view.period() * d_edge_weight;
    edge_reading sum;
    for (auto edge : edges) {
        if (edge.weight > most)
            edge = { edge.late * most / edge.weight, most };
        sum.late += std::max(std::min(edge.late, latest), -latest);
        sum.weight += edge.weight;
    }

    // Close levels imply little noise, and cannot afford a timing that lags.
    const double memory = opening.header.levels > 8 ? 32 : 96; // symbols
    const double most_drift = 2e-3 * opening.view.period();
    const double late =
        d_edge_weight > 0 && std::isfinite(sum.late) ? sum.late / d_edge_weight : 0;
    d_drift = std::clamp(d_drift + late / (8 * memory * memory), -most_drift, most_drift);
    d_time += late / memory;
    if (std::isfinite(sum.weight))
        d_edge_weight += (sum.weight - group * d_edge_weight) / 64;
}

void frame_tracker::estimate(const coherency* means, size_t count, double looks)
{
    const size_t first = ratios.size();
    ratios.resize(first + count);
    strengths.resize(first + count);
    float* strength = strengths.data() + first;
    const auto& noise = opening.view.noise;
    estimate_sums(
        means, count, 1, noise, { ratios.data() + first, nullptr, strength, nullptr });
    const auto scale = static_cast<float>(looks / opening.noise_power);
    for (size_t i = 0; i < count; i++)
        strength[i] *= noise.whiten(means[i]).power() * scale;
}

} // namespace gr::polmod::kernel
