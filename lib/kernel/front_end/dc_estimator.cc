// SPDX-License-Identifier: GPL-3.0-or-later
#include "dc_estimator.h"

#include "kernel/support/require.h"

#include <numeric>

namespace gr::polmod::kernel {

dc_estimator::dc_estimator(int64_t length)
    : d_length(require_within<int64_t>("length", length, 64, int64_t{ 1 } << 40)),
      d_step(std::min<int64_t>(length / 16, 256)),
      d_lookahead(std::min<int64_t>(length / 4, 1 << 20) / d_step * d_step)
{
}

void dc_estimator::restart()
{
    pair_stage::restart();
    d_retunes.clear();
    start_at(0);
}

void dc_estimator::start_at(int64_t index)
{
    d_start = d_learnt = index;
    d_weight = {};
    d_mean = {};
}

void dc_estimator::learn(int64_t end)
{
    for (; d_learnt < end; d_learnt = std::min(d_learnt + d_step, end)) {
        const int64_t count = std::min(d_step, end - d_learnt);
        for (int channel = 0; channel < 2; channel++) {
            const sample* first = input[channel].at(d_learnt);
            const std::complex<double> sum =
                std::accumulate(first, first + count, sample());
            // A NaN or a dropout says nothing of the offset.
            if (!(std::norm(sum) < 1e30) || (sum == 0.0 && *first == sample()))
                continue;
            d_weight[channel] = std::min<double>(d_weight[channel] + count, d_length);
            d_mean[channel] +=
                (sum - double(count) * d_mean[channel]) / d_weight[channel];
        }
    }
}

void dc_estimator::send(int64_t end)
{
    while (sent() < end) {
        const int64_t first = sent(), step_start = first - (first - d_start) % d_step;
        const int64_t count = std::min(step_start + d_step, end) - first;
        learn(std::min(std::max(step_start, d_start + d_lookahead), end));
        for (int channel = 0; channel < 2; channel++) {
            const sample* in = input[channel].at(first);
            std::transform(
                in,
                in + count,
                output[channel].extend(count),
                [mean = sample(d_mean[channel])](sample x) { return x - mean; });
        }
    }
}

void dc_estimator::advance(bool is_last)
{
    for (; !d_retunes.empty() && d_retunes.front() <= received(); d_retunes.pop_front()) {
        send(d_retunes.front());
        start_at(d_retunes.front());
    }
    if (is_last || received() >= d_start + d_lookahead)
        send(received());
    forget_before(std::min(d_learnt, sent()));
}

} // namespace gr::polmod::kernel
