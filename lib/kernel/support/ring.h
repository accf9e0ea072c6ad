// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/sphere.h"

#include <algorithm>
#include <vector>

namespace gr::polmod::kernel {

//! The latest samples of a stream, by their place in it. Unlike a tape it never moves
//! them.
class ring
{
public:
    //! Any `reach` samples lie side by side, and zeros come before the stream.
    ring(size_t length, size_t reach) : d_length(length + reach), d_reach(reach)
    {
        d_samples.reserve(d_length + reach);
        d_samples.resize(reach);
    }

    int64_t end() const { return d_end; }
    const sample* at(int64_t place) const { return &d_samples[slot(place)]; }

    void append(const sample* samples, size_t count)
    {
        while (count) {
            const size_t first = slot(d_end), part = std::min(count, d_length - first);
            put(first, samples, part);
            if (first < d_reach)
                put(d_length + first, samples, std::min(part, d_reach - first));
            samples += part;
            count -= part;
            d_end += part;
        }
    }

private:
    size_t slot(int64_t place) const { return (place + d_reach) % d_length; }

    void put(size_t first, const sample* samples, size_t count)
    {
        if (first == d_samples.size())
            d_samples.insert(d_samples.end(), samples, samples + count);
        else
            std::copy_n(samples, count, &d_samples[first]);
    }

    size_t d_length, d_reach;
    int64_t d_end = 0;
    std::vector<sample> d_samples;
};

} // namespace gr::polmod::kernel
