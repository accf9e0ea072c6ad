// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/support/fourier.h"

#include <algorithm>
#include <array>
#include <vector>

namespace gr::polmod::kernel {

using frame_pair = std::array<volk::vector<sample>, 2>;

//! Of value(n) at up to 256 places that are spread over [first, end).
template <typename Value>
float median_of(int64_t first, int64_t end, Value value)
{
    std::array<float, 256> values;
    const int64_t count = std::min<int64_t>(values.size(), end - first);
    for (int64_t k = 0; k < count; k++)
        values[k] = value(first + k * (end - first - 1) / count);
    std::nth_element(values.begin(), values.begin() + count / 2, values.begin() + count);
    return values[count / 2];
}

//! The bins of a frame that stand over its floor, and the filter that takes them out.
class narrow_part
{
public:
    //! A bin belongs to it from so many times the median.
    static constexpr float least = 10;

    explicit narrow_part(int64_t size);

    void find(const frame_pair& frame);
    bool exists() const { return d_exists; }
    //! Whether it is so strong that a crash could hide under it.
    bool is_crowded() const { return d_is_crowded; }

    //! What it leaves of the frame in which it was found.
    void take_own_rest(frame_pair& rest);
    //! What it leaves of any other.
    void take_rest(const frame_pair& whole, frame_pair& rest);

    //! The median over the bins of the power that one frame has more than another.
    float median_excess(const frame_pair& one, const frame_pair& other);

private:
    void
    add_powers(const volk::vector<sample>& channel, float sign, std::vector<float>& sums);
    void filter(const volk::vector<sample>& spectrum, volk::vector<sample>& rest);

    const int64_t d_size;
    fourier d_forward, d_backward;
    frame_pair d_spectra;
    std::vector<float> d_kept; // each bin's share in the rest
    bool d_exists = false, d_is_crowded = false;
};

} // namespace gr::polmod::kernel
