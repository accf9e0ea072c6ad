// SPDX-License-Identifier: GPL-3.0-or-later
#include "weighted_sum.h"
#include "kernel/core/combiner.h"
#include "kernel/support/dispatch.h"
#include "kernel/support/vectors.h"

#include <utility>
#include <volk/volk.h>

namespace gr::polmod::kernel {
namespace {

constexpr size_t longest_run = 4096;
// DC is the mean of so many samples, and its notch takes one part in as many of the band.
constexpr double dc_memory = 1 << 16;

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

// VOLK 2.5's own crashes on samples that are not aligned.
void tapered_sum_loop(const sample* samples,
                      const float* taper,
                      size_t count,
                      sample* sum)
{
    eight_floats sums{}, parts;
    size_t n = 0;
    for (; n + 4 <= count; n += 4) {
        const float* t = taper + n;
        load_vector(parts, samples + n);
        sums += parts * eight_floats{ t[0], t[0], t[1], t[1], t[2], t[2], t[3], t[3] };
    }
    *sum = { sums[0] + sums[2] + sums[4] + sums[6],
             sums[1] + sums[3] + sums[5] + sums[7] };
    for (; n < count; n++)
        *sum += samples[n] * taper[n];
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
        std::rotate(weights.begin(), weights.begin() + weights.size() / 2, weights.end());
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
    sample *const start = output.extend(end - first), *out = start;
    int64_t n = first;
    for (float share; n < end && (share = progress(n)) < 1; n++) {
        const auto blend = [&](int channel) {
            return share * weights[channel][0] + (1 - share) * d_earlier[channel][0];
        };
        *out++ = blend(0) * *input[0].at(n) + blend(1) * *input[1].at(n);
    }
    const jones conjugates{ std::conj(weights[0][0]), std::conj(weights[1][0]) };
    combine(conjugates, input[0].at(n), input[1].at(n), end - n, out);

    if (const double shift = d_spans.front().shift;
        std::exchange(d_shift, shift) != shift)
        d_oscillator.set_frequency(shift);
    if (d_shift != 0) {
        d_blend[0].assign(start, start + (end - first));
        d_oscillator.shift(d_blend[0].data(), end - first, start);
        d_oscillator.skip(end - first);
    }
}

void weighted_sum::weigh_bins(const pair_of_weights& weights,
                              int64_t first,
                              size_t present)
{
    for (int channel = 0; channel < 2; channel++) {
        auto& fft = d_forward[channel];
        volk_32fc_32f_multiply_32fc(
            fft.input.data(), input[channel].at(first), d_taper.data(), present);
        std::fill(fft.input.begin() + present, fft.input.end(), 0);
        fft.execute();
    }
    dispatch<bin_loop>(weights[0].data(),
                       d_forward[0].output.data(),
                       weights[1].data(),
                       d_forward[1].output.data(),
                       d_bins,
                       d_backward.input.data());
    d_backward.execute();
}

void weighted_sum::weigh_all(const pair_of_weights& weights,
                             int64_t first,
                             size_t present)
{
    const float gain = d_bins; // that of the two transforms
    const jones conjugates{ gain * std::conj(weights[0][0]),
                            gain * std::conj(weights[1][0]) };
    sample* frame = d_backward.output.data();
    combine(conjugates, input[0].at(first), input[1].at(first), present, frame);
    volk_32fc_32f_multiply_32fc(frame, frame, d_taper.data(), present);
    std::fill(frame + present, frame + d_bins, 0);
}

void weighted_sum::drop_dc(const pair_of_weights& weights, int64_t first, size_t present)
{
    // Under the taper, a strong signal nearby leaks little into the mean.
    const float sum_of_taper = 1 / (std::sin(M_PI / (2 * d_bins)) * std::sqrt(d_bins));
    const bool is_whole = first >= 0 && present == d_bins;
    d_dc_samples = std::min(d_dc_samples + is_whole * d_bins / 2,
                            std::max<double>(dc_memory, 32 * d_bins));
    for (int channel = 0; is_whole && channel < 2; channel++) {
        sample sum;
        dispatch<tapered_sum_loop>(
            input[channel].at(first), d_taper.data(), d_bins, &sum);
        d_dc[channel] +=
            (sum / sum_of_taper - d_dc[channel]) * float(d_bins / 2 / d_dc_samples);
    }
    const sample dc = float(d_bins) * (weights[0][0] * d_dc[0] + weights[1][0] * d_dc[1]);
    for (size_t n = 0; n < present; n++)
        d_backward.output[n] -= dc * d_taper[n];
}

void weighted_sum::add_frame(int64_t end)
{
    const int64_t half = d_bins / 2, first = d_centre - half;
    const size_t present = std::clamp<int64_t>(end - first, 0, d_bins);
    const float share = progress(d_centre);
    const auto& latest = d_spans.front().weights;
    const bool is_fading = share < 1 && d_earlier[0].size() == latest[0].size();
    for (int channel = 0; is_fading && channel < 2; channel++) {
        d_blend[channel].resize(latest[0].size());
        for (size_t k = 0; k < latest[0].size(); k++)
            d_blend[channel][k] =
                share * latest[channel][k] + (1 - share) * d_earlier[channel][k];
    }
    const auto& weights = is_fading ? d_blend : latest;
    if (latest[0].size() == 1)
        weigh_all(weights, first, present);
    else
        weigh_bins(weights, first, present);
    if (d_spans.front().drops_dc)
        drop_dc(weights, first, present);
    else
        d_dc_samples = 0;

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
