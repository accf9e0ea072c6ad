// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <optional>
#include <pmt/pmt.h>
#include <utility>

namespace gr::polmod {

//! Sets a radio's "rx_time" tags against the count of its samples.
class sample_clock
{
public:
    /*!
     * The samples that were lost just before `offset`: 0 if the tag agrees with the
     * count, and nothing if it cannot be told, or if the clock was set back.
     */
    std::optional<double>
    lost_before(uint64_t offset, const pmt::pmt_t& time, double rate)
    {
        if (!pmt::is_tuple(time) || pmt::length(time) != 2 ||
            !pmt::is_uint64(pmt::tuple_ref(time, 0)) ||
            !pmt::is_real(pmt::tuple_ref(time, 1)))
            return std::nullopt;
        // Whole seconds stay apart, since a double of the date cannot hold a nanosecond.
        const stamp now{ offset,
                         static_cast<int64_t>(pmt::to_uint64(pmt::tuple_ref(time, 0))),
                         pmt::to_double(pmt::tuple_ref(time, 1)) };
        const auto last = std::exchange(d_last, now);
        if (!last)
            return 0;
        const double elapsed =
            (now.seconds - last->seconds) + (now.fraction - last->fraction);
        const double lost = std::round(elapsed * rate - (offset - last->offset));
        return rate > 0 && lost >= 0 ? std::optional(lost) : std::nullopt;
    }

private:
    struct stamp {
        uint64_t offset;
        int64_t seconds;
        double fraction;
    };
    std::optional<stamp> d_last;
};

} // namespace gr::polmod
