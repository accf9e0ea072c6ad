// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/support/fourier.h"
#include "kernel/support/pair_stage.h"

namespace gr::polmod::kernel {

/*!
 * As band_filter, but by overlapping transforms, whose cost hardly grows with the taps.
 * Samples leave in blocks of three to seven times their number.
 */
class fast_filter : public pair_stage
{
public:
    //! The number of taps must be odd, and the decimation a power of two.
    fast_filter(const std::vector<sample>& taps, int64_t decimation);

    void advance(bool is_last) override;
    void restart() override;
    int64_t decimation() const override { return d_decimation; }

private:
    void filter_block(int channel, int64_t first, int64_t count);

    int64_t d_decimation;
    int64_t d_reach; // of the taps on each side, in whole outputs' worth of samples
    int64_t d_size;
    fourier d_forward, d_inverse;
    volk::vector<sample> d_response;
};

} // namespace gr::polmod::kernel
