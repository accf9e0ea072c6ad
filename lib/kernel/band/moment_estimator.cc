// SPDX-License-Identifier: GPL-3.0-or-later
#include "moment_estimator.h"

namespace gr::polmod::kernel {

void moment_estimator::drop_window()
{
    d_sums = {};
    d_filled = 0;
}

progress moment_estimator::process(
    const sample* ch1, const sample* ch2, size_t samples, estimates out, size_t room)
{
    progress done{ 0, 0 };
    for (; done.consumed < samples && done.produced < room; done.consumed++) {
        const coherency own =
            outer_product(load(ch1, done.consumed), load(ch2, done.consumed));
        const std::array<double, size> weights{
            1, own.power1, own.power2, own.cross_re, own.cross_im
        };
        for (size_t k = 0; k < size; k++)
            d_sums[k].add(own, weights[k]);
        if (++d_filled < window)
            continue;
        for (size_t k = 0; k < size; k++) {
            coherency& mean = out.mean[done.produced * size + k] = {};
            mean.add(d_sums[k], 1.0f / window);
        }
        done.produced++;
        drop_window();
    }
    return done;
}

} // namespace gr::polmod::kernel
