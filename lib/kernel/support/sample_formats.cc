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

//! A sample's two parts are moved as one word, before they grow into floats.
template <typename Part>
void pair_loop(const Part* __restrict parts,
               size_t count,
               Part* __restrict ch1,
               Part* __restrict ch2)
{
    using whole =
        std::conditional_t<sizeof(Part) == 1,
                           uint16_t,
                           std::conditional_t<sizeof(Part) == 2, uint32_t, uint64_t>>;
    typedef whole word [[gnu::may_alias, gnu::aligned(sizeof(Part))]];
    for (size_t i = 0; i < count; i++) {
        reinterpret_cast<word*>(ch1)[i] = reinterpret_cast<const word*>(parts)[2 * i];
        reinterpret_cast<word*>(ch2)[i] = reinterpret_cast<const word*>(parts)[2 * i + 1];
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
    std::vector<Part> apart(2 * channels * stretch);
    for (size_t first = 0; first < count; first += stretch) {
        const size_t length = std::min(count - first, stretch);
        const Part* from = parts + 2 * channels * first;
        const auto row = [&](size_t channel) { return &apart[2 * stretch * channel]; };
        if (channels == 2)
            dispatch<pair_loop<Part>>(from, length, row(0), row(1));
        for (size_t i = 0; channels > 2 && i < channels * length; i++)
            std::copy_n(from + 2 * i, 2, row(i % channels) + 2 * (i / channels));
        for (size_t k = 0; k < channels; k++)
            dispatch<scale_loop<Part>>(channels == 1 ? from : row(k),
                                       2 * length,
                                       reinterpret_cast<float*>(split[k] + first));
    }
}

template void split_channels(const float*, size_t, size_t, sample* const*);
template void split_channels(const int16_t*, size_t, size_t, sample* const*);
template void split_channels(const int8_t*, size_t, size_t, sample* const*);
template void split_channels(const uint8_t*, size_t, size_t, sample* const*);

} // namespace gr::polmod
