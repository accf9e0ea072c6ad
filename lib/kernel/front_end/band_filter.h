// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/support/pair_stage.h"

namespace gr::polmod::kernel {

/*!
 * A decimating FIR filter for both channels, without its delay: output k has the middle
 * tap on input k * decimation. Zeros come before the stream and after it.
 */
class band_filter : public pair_stage
{
public:
    //! The number of taps must be odd.
    band_filter(const std::vector<sample>& taps, int64_t decimation);

    void advance(bool is_last) override;
    void restart() override;
    int64_t decimation() const override { return d_decimation; }

private:
    int64_t d_decimation;
    int64_t d_ahead, d_behind; // the samples on each side that an output needs
    //! The taps' two parts, oldest sample first, and each twice: for its I and its Q.
    std::vector<float> d_real, d_imaginary;
};

} // namespace gr::polmod::kernel
