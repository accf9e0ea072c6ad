// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>

namespace gr::polmod::kernel {

/*!
 * A Kalman filter of how late a frame's symbols are, and of how fast that grows.
 *
 * Times are in symbols. It starts from a timing good to a sixteenth and clocks that agree
 * to 300 ppm, and lengthens its memory as it learns, which a loop of fixed gain cannot.
 */
class timing_filter
{
public:
    static constexpr double most_drift = 2e-3;

    //! `wander` is the rms by which the timing may move at random in each step.
    explicit timing_filter(double wander) : d_wander(wander) {}

    double late = 0, drift = 0;

    void correct(double error, double variance)
    {
        const double total = d_late_variance + variance;
        late += error * d_late_variance / total;
        drift = std::clamp(drift + error * d_covariance / total, -most_drift, most_drift);
        d_drift_variance -= d_covariance * d_covariance / total;
        d_covariance *= variance / total;
        d_late_variance *= variance / total;
    }

    void step(int symbols)
    {
        late += symbols * drift;
        d_late_variance += symbols * (2 * d_covariance + symbols * d_drift_variance) +
                           d_wander * d_wander;
        d_covariance += symbols * d_drift_variance;
        d_drift_variance += 1e-5 * d_wander * d_wander;
    }

private:
    double d_wander;
    double d_late_variance = 0.06 * 0.06, d_covariance = 0,
           d_drift_variance = 3e-4 * 3e-4;
};

} // namespace gr::polmod::kernel
