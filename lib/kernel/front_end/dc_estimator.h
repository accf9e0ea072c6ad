// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/support/pair_stage.h"

#include <deque>

namespace gr::polmod::kernel {

/*!
 * Subtracts each channel's mean over the recent past; at the start, over the near future.
 *
 * The mean is a plain one until it holds `length` samples, and then forgets with that
 * time constant. So the notch is 1/(pi length) of the sample rate wide. The offset
 * moves with the frequency and the gain, so a retune is a new start.
 */
class dc_estimator : public pair_stage
{
public:
    explicit dc_estimator(int64_t length);

    void advance(bool is_last) override;
    void restart() override;
    void note_retune(int64_t index) override { d_retunes.push_back(index); }

private:
    void start_at(int64_t index);
    void learn(int64_t end);
    void send(int64_t end);

    int64_t d_length, d_step, d_lookahead;
    int64_t d_start = 0, d_learnt = 0;
    std::deque<int64_t> d_retunes;
    std::array<double, 2> d_weight{};
    std::array<std::complex<double>, 2> d_mean{};
};

} // namespace gr::polmod::kernel
