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
    while (d_remaining > 0) {
        const int count = std::min(d_remaining, d_memory / 4);
        const double stride = view.period() + d_drift;
        if (d_time + count * stride + std::abs(d_drift) > time)
            break;
        d_means.resize(d_means.size() + count);
        coherency* means = &d_means.back() - count;
        view.symbols(d_time, stride, count, means + 1);
        const auto edges = view.edges(d_time, stride, count, means, d_edge_weight);
        for (int k = 1; d_keeps_ends && k < count; k++)
            ends.push_back(d_time + k * stride);
        d_time += count * stride;
        correct_timing(edges, count);
        if (d_keeps_ends)
            ends.push_back(d_time);
        d_remaining -= count;
    }
    estimate(d_means.data() + 1, d_means.size() - 1, view.looks());
}

void frame_tracker::correct_timing(edge_reading edges, int count)
{
    const double most_drift = 2e-3 * opening.view.period();
    const double late =
        d_edge_weight > 0 && std::isfinite(edges.late) ? edges.late / d_edge_weight : 0;
    d_drift =
        std::clamp(d_drift + late / (8 * d_memory * d_memory), -most_drift, most_drift);
    d_time += late / d_memory;
    if (std::isfinite(edges.weight))
        d_edge_weight += (edges.weight - count * d_edge_weight) / 64;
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
