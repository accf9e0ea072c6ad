// SPDX-License-Identifier: GPL-3.0-or-later
#include "narrow_part.h"

#include "kernel/support/dispatch.h"
#include "kernel/support/vectors.h"

#include <volk/volk.h>

namespace gr::polmod::kernel {

namespace {

// A band is crowded if its mean bin is so many times its median. Noise has under 1.5.
constexpr float crowded = 2.5f;

void power_loop(const sample* __restrict bins,
                int64_t count,
                float sign,
                float* __restrict sums)
{
    for (int64_t k = 0; k < count; k++)
        sums[k] += sign * norm(load(bins, k));
}

//! The count is a multiple of 8.
void extent_loop(const float* powers, int64_t count, float* sum, float* peak)
{
    eight_floats sums{}, peaks{}, part;
    for (int64_t k = 0; k < count; k += 8) {
        load_vector(part, powers + k);
        sums += part;
        peaks = part > peaks ? part : peaks;
    }
    *sum = sum_of_lanes(sums);
    *peak = 0;
    for (int k = 0; k < 8; k++)
        *peak = std::max<float>(*peak, peaks[k]);
}

//! From each bin's power to its share in the rest, with the two transforms' scale.
void share_loop(float* bins, int64_t count, float limit)
{
    const float scale = 1.0f / count;
    for (int64_t k = 0; k < count; k++)
        bins[k] = (bins[k] > limit ? limit / bins[k] : 1) * scale;
}

} // namespace

narrow_part::narrow_part(int64_t size)
    : d_size(size),
      d_forward(size),
      d_backward(size, true),
      d_kept(size)
{
    d_spectra.fill(volk::vector<sample>(size));
}

void narrow_part::add_powers(const volk::vector<sample>& channel,
                             float sign,
                             std::vector<float>& sums)
{
    std::copy(channel.begin(), channel.end(), d_forward.input.begin());
    d_forward.execute();
    dispatch<power_loop>(d_forward.output.data(), d_size, sign, sums.data());
}

void narrow_part::find(const frame_pair& frame)
{
    std::fill(d_kept.begin(), d_kept.end(), 0);
    for (int channel = 0; channel < 2; channel++) {
        add_powers(frame[channel], 1, d_kept);
        d_spectra[channel].swap(d_forward.output);
    }
    float total, highest;
    dispatch<extent_loop>(d_kept.data(), d_size, &total, &highest);
    const float median = median_of(0, d_size, [this](int64_t k) { return d_kept[k]; });
    const float limit = least * median + 1e-12f * highest;
    dispatch<share_loop>(d_kept.data(), d_size, limit);
    d_exists = highest > 2 * limit;
    d_is_crowded = d_exists && total > crowded * median * d_size;
}

void narrow_part::filter(const volk::vector<sample>& spectrum, volk::vector<sample>& rest)
{
    volk_32fc_32f_multiply_32fc(
        d_backward.input.data(), spectrum.data(), d_kept.data(), d_size);
    d_backward.execute();
    rest.swap(d_backward.output);
}

void narrow_part::take_own_rest(frame_pair& rest)
{
    for (int channel = 0; channel < 2; channel++)
        filter(d_spectra[channel], rest[channel]);
}

void narrow_part::take_rest(const frame_pair& whole, frame_pair& rest)
{
    for (int channel = 0; channel < 2; channel++) {
        std::copy(whole[channel].begin(), whole[channel].end(), d_forward.input.begin());
        d_forward.execute();
        filter(d_forward.output, rest[channel]);
    }
}

float narrow_part::median_excess(const frame_pair& one, const frame_pair& other)
{
    std::vector<float> excess(d_size);
    for (int channel = 0; channel < 2; channel++) {
        add_powers(other[channel], -1, excess);
        add_powers(one[channel], 1, excess);
    }
    return median_of(0, d_size, [&](int64_t k) { return excess[k]; });
}

} // namespace gr::polmod::kernel
