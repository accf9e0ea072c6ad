// SPDX-License-Identifier: GPL-3.0-or-later
#include "dispatch.h"
#include "kernel/core/sphere.h"

#include <gnuradio/polmod/sample_formats.h>
#include <vector>

namespace gr::polmod {

namespace {

using kernel::sample;

template <typename Part>
void scale_loop(const Part* __restrict parts, size_t count, float* __restrict values)
{
    constexpr float full_scale =
        std::is_integral_v<Part> ? 1u << (8 * sizeof(Part) - 1) : 1;
    constexpr float middle = std::is_unsigned_v<Part> ? full_scale - 0.5f : 0;
    for (size_t i = 0; i < count; i++)
        values[i] = (parts[i] - middle) * (1 / full_scale);
}

void pair_loop(const float* __restrict values,
               size_t count,
               sample* __restrict ch1,
               sample* __restrict ch2)
{
    const auto* pairs = reinterpret_cast<const sample*>(values);
    for (size_t i = 0; i < count; i++) {
        kernel::copy_item(pairs, 2 * i, ch1, i);
        kernel::copy_item(pairs, 2 * i + 1, ch2, i);
    }
}

} // namespace

template <typename Part>
void split_channels(const Part* parts,
                    size_t channels,
                    size_t count,
                    sample* const* split)
{
    using kernel::dispatch;
    constexpr size_t stretch = 256; // stays in the first-level cache
    std::vector<float> values(2 * channels * stretch);
    for (size_t first = 0; first < count; first += stretch) {
        const size_t length = std::min(count - first, stretch);
        float* scaled =
            channels == 1 ? reinterpret_cast<float*>(split[0] + first) : values.data();
        dispatch<scale_loop<Part>>(
            parts + 2 * channels * first, 2 * channels * length, scaled);
        if (channels == 2)
            dispatch<pair_loop>(scaled, length, split[0] + first, split[1] + first);
        for (size_t i = 0; channels > 2 && i < channels * length; i++)
            split[i % channels][first + i / channels] = { scaled[2 * i],
                                                          scaled[2 * i + 1] };
    }
}

template void split_channels(const float*, size_t, size_t, sample* const*);
template void split_channels(const int16_t*, size_t, size_t, sample* const*);
template void split_channels(const int8_t*, size_t, size_t, sample* const*);
template void split_channels(const uint8_t*, size_t, size_t, sample* const*);

} // namespace gr::polmod
