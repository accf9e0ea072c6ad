// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/support/pair_stage.h"

namespace gr::polmod::kernel {

/*!
 * Subtracts each channel's mean over the recent past; at the start, over the near future.
 *
 * The mean is a plain one until it holds `length` samples, and then forgets with that
 * time constant. So the notch is 1/(pi length) of the sample rate wide.
 */
class dc_estimator : public pair_stage
{
public:
    explicit dc_estimator(int64_t length);

    void advance(bool is_last) override;
    void restart() override;

private:
    void learn(int64_t end);

    int64_t d_length, d_step, d_lookahead;
    int64_t d_learnt = 0;
    std::array<double, 2> d_weight{};
    std::array<std::complex<double>, 2> d_mean{};
};

} // namespace gr::polmod::kernel
