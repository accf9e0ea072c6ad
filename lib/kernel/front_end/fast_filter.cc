// SPDX-License-Identifier: GPL-3.0-or-later
#include "fast_filter.h"

#include "kernel/support/dispatch.h"
#include "kernel/support/require.h"

namespace gr::polmod::kernel {

namespace {

void add_products(const sample* __restrict spectrum,
                  const sample* __restrict response,
                  size_t count,
                  sample* __restrict sums)
{
    for (size_t k = 0; k < count; k++)
        store(sums, k, load(sums, k) + load(spectrum, k) * load(response, k));
}

// One sample that is no number would spoil its whole block.
void copy_finite(const float* __restrict parts, size_t count, float* __restrict out)
{
    for (size_t k = 0; k < count; k++)
        out[k] = std::abs(parts[k]) < 1e15f ? parts[k] : 0;
}

} // namespace

fast_filter::fast_filter(const std::vector<sample>& taps, int64_t decimation)
    : d_decimation(require_within<int64_t>("decimation", decimation, 1, 1 << 16)),
      d_reach((taps.size() / 2 / decimation + 1) * decimation),
      d_size(std::max(int64_t{ 16 } << std::ilogb(d_reach), int64_t{ 512 })),
      d_forward(d_size),
      d_inverse(d_size / decimation, true)
{
    if (taps.size() % 2 == 0 || (decimation & (decimation - 1)))
        throw std::invalid_argument(
            "the taps must be odd in number, and the decimation a power of two");
    std::fill(d_forward.input.begin(), d_forward.input.end(), 0);
    for (size_t k = 0; k < taps.size(); k++)
        d_forward.input[(d_size + k - taps.size() / 2) % d_size] =
            taps[k] / float(d_size);
    d_forward.execute();
    d_response = d_forward.output;
    fast_filter::restart();
}

void fast_filter::restart()
{
    pair_stage::restart();
    for (auto& channel : input) {
        channel = tape<sample>(-d_reach);
        channel.append_zeros(d_reach);
    }
}

// To keep one sample in n is to lay the spectrum's n parts over each other.
void fast_filter::filter_block(int channel, int64_t first, int64_t count)
{
    dispatch<copy_finite>(
        reinterpret_cast<const float*>(input[channel].at(first - d_reach)),
        size_t(2 * d_size),
        reinterpret_cast<float*>(d_forward.input.data()));
    d_forward.execute();
    auto& folded = d_inverse.input;
    std::fill(folded.begin(), folded.end(), 0);
    for (int64_t bin = 0; bin < d_size; bin += folded.size())
        dispatch<add_products>(
            &d_forward.output[bin], &d_response[bin], folded.size(), folded.data());
    d_inverse.execute();
    output[channel].append(&d_inverse.output[d_reach / d_decimation], count);
}

void fast_filter::advance(bool is_last)
{
    const int64_t outputs = received() / d_decimation;
    const int64_t in_block = (d_size - 2 * d_reach) / d_decimation;
    if (is_last)
        for (auto& channel : input)
            channel.append_zeros(d_size);
    while (sent() < outputs && sent() * d_decimation - d_reach + d_size <= received()) {
        const int64_t first = sent() * d_decimation,
                      count = std::min(in_block, outputs - sent());
        for (int channel = 0; channel < 2; channel++)
            filter_block(channel, first, count);
    }
    forget_before(sent() * d_decimation - d_reach);
}

} // namespace gr::polmod::kernel
