// SPDX-License-Identifier: GPL-3.0-or-later
#include "weighted_sum.h"
#include "kernel/core/combiner.h"
#include "kernel/support/dispatch.h"

#include <volk/volk.h>

namespace gr::polmod::kernel {
namespace {

constexpr size_t longest_run = 4096;

void bin_loop(const sample* __restrict w1,
              const sample* __restrict x1,
              const sample* __restrict w2,
              const sample* __restrict x2,
              size_t count,
              sample* __restrict out)
{
    for (size_t k = 0; k < count; k++)
        store(out, k, load(w1, k) * load(x1, k) + load(w2, k) * load(x2, k));
}

} // namespace

weighted_sum::weighted_sum(size_t bins, int64_t fade, int64_t most_held)
    : input{ ring(most_held + bins, std::max(bins, longest_run)),
             ring(most_held + bins, std::max(bins, longest_run)) },
      d_bins(bins),
      d_fade(fade),
      d_taper(bins),
      d_overlap(bins / 2),
      d_forward{ fourier(bins), fourier(bins) },
      d_backward(bins, true)
{
    for (size_t n = 0; n < bins; n++)
        d_taper[n] = std::sin(M_PI * (n + 0.5) / bins) / std::sqrt(bins);
}

void weighted_sum::add(span next)
{
    for (auto& weights : next.weights)
        std::rotate(weights.begin(), weights.begin() + d_bins / 2, weights.end());
    d_spans.push_back(std::move(next));
}

bool weighted_sum::reach(int64_t place)
{
    while (!d_spans.empty() && d_spans.front().until <= place) {
        d_earlier = std::move(d_spans.front().weights);
        d_span_start = d_spans.front().until;
        d_spans.pop_front();
    }
    return !d_spans.empty();
}

float weighted_sum::progress(int64_t place) const
{
    const int64_t since = place - d_span_start;
    return d_earlier[0].empty() || since >= d_fade ? 1 : float(since) / d_fade;
}

void weighted_sum::add_samples(int64_t end)
{
    const int64_t first = output.end();
    const auto& weights = d_spans.front().weights;
    end = std::min<int64_t>({ end, d_spans.front().until, first + int64_t(longest_run) });
    sample* out = output.extend(end - first);
    int64_t n = first;
    for (float share; n < end && (share = progress(n)) < 1; n++) {
        const auto blend = [&](int channel) {
            return share * weights[channel][0] + (1 - share) * d_earlier[channel][0];
        };
        *out++ = blend(0) * *input[0].at(n) + blend(1) * *input[1].at(n);
    }
    const jones conjugates{ std::conj(weights[0][0]), std::conj(weights[1][0]) };
    combine(conjugates, input[0].at(n), input[1].at(n), end - n, out);
}

void weighted_sum::add_frame(int64_t end)
{
    const int64_t half = d_bins / 2, first = d_centre - half;
    const size_t present = std::clamp<int64_t>(end - first, 0, d_bins);
    const float share = progress(d_centre);
    const auto* weights = &d_spans.front().weights;
    for (int channel = 0; channel < 2; channel++) {
        auto& fft = d_forward[channel];
        volk_32fc_32f_multiply_32fc(
            fft.input.data(), input[channel].at(first), d_taper.data(), present);
        std::fill(fft.input.begin() + present, fft.input.end(), 0);
        fft.execute();
        d_blend[channel].resize(d_bins);
        for (size_t k = 0; share < 1 && k < d_bins; k++)
            d_blend[channel][k] =
                share * (*weights)[channel][k] + (1 - share) * d_earlier[channel][k];
    }
    weights = share < 1 ? &d_blend : weights;
    dispatch<bin_loop>((*weights)[0].data(),
                       d_forward[0].output.data(),
                       (*weights)[1].data(),
                       d_forward[1].output.data(),
                       d_bins,
                       d_backward.input.data());
    d_backward.execute();

    sample* frame = d_backward.output.data();
    volk_32fc_32f_multiply_32fc(frame, frame, d_taper.data(), d_bins);
    if (const int64_t count = std::min(half, end - first); first >= 0)
        volk_32fc_x2_add_32fc(output.extend(count), frame, d_overlap.data(), count);
    std::copy_n(frame + half, half, d_overlap.data());
    d_centre += half;
}

void weighted_sum::advance(bool has_ended, int64_t enough)
{
    const int64_t end = input[0].end(), half = d_bins / 2;
    while (output.end() < std::min(end, enough)) {
        if (d_bins == 1 && reach(output.end()))
            add_samples(std::min(end, enough));
        else if (d_bins > 1 && (has_ended || d_centre + half <= end) && reach(d_centre))
            add_frame(end);
        else
            break;
    }
}

} // namespace gr::polmod::kernel
