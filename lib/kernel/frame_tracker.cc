// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_tracker.h"

namespace gr::polmod::kernel {

frame_tracker::frame_tracker(const frame_opening& found)
    : opening(found),
      d_remaining(found.header.payload_symbols()),
      d_time(found.start + frame::opening_symbols * found.view.period()),
      d_edge_weight(found.edge_weight),
      d_before(found.view.stokes(found.view.symbol(d_time - found.view.period())))
{
    estimate(found.pilots.data(), 4, found.view.looks() * frame::preamble_symbols / 4);
}

void frame_tracker::advance(double time)
{
    const auto& view = opening.view;
    d_means.clear();
    while (d_remaining > 0 && d_time + view.period() <= time) {
        d_means.push_back(view.symbol(d_time));
        const auto after = view.stokes(d_means.back());
        auto edge = view.edge(d_time, d_before, after);
        d_before = after;

        // Bounded, so that neither a click nor a step in gain throws the timing.
        const double most = 8 * d_edge_weight, latest = view.period() * d_edge_weight;
        if (edge.weight > most)
            edge = { edge.late * most / edge.weight, most };
        d_edges.late += std::clamp(edge.late, -latest, latest);
        d_edges.weight += edge.weight;

        d_time += view.period() + d_drift;
        if (--d_remaining % frame::group_symbols == 0)
            correct_timing();
        ends.push_back(d_time);
    }
    estimate(d_means.data(), d_means.size(), view.looks());
}

// Once a group, so that the symbols within it need not wait for each other.
void frame_tracker::correct_timing()
{
    // Close levels imply little noise, and cannot afford a timing that lags.
    const double memory = opening.header.levels > 8 ? 32 : 96; // symbols
    const double most_drift = 2e-3 * opening.view.period();
    const double late = d_edge_weight > 0 ? d_edges.late / d_edge_weight : 0;
    d_drift = std::clamp(d_drift + late / (8 * memory * memory), -most_drift, most_drift);
    d_time += late / memory;
    d_edge_weight += (d_edges.weight - frame::group_symbols * d_edge_weight) / 64;
    d_edges = {};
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
