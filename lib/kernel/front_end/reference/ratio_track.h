// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tone_meter.h"

#include <optional>

namespace gr::polmod::kernel {

/*!
 * Smooths a tone's ratio ch2/ch1 over its readings, with no lag.
 *
 * A drift of phase or gain is a straight line in the ratio's logarithm, so one is fitted
 * around each reading. A reading's variance there is the sum of the two channels' noise
 * over their power. Where the misfit is over four times that, as at a step, shorter and
 * then one-sided spans are tried.
 */
class ratio_track
{
public:
    //! The most readings on each side that a fit takes.
    static constexpr int64_t reach = 12;

    struct fit {
        std::complex<double> logarithm, slope;
        double error; //!< of the logarithm, rms
    };

    void push(const tone_reading& reading);
    int64_t end() const { return d_points.end(); }
    void forget_before(int64_t index) { d_points.forget_before(index - reach); }

    const tone_reading& reading(int64_t index) const { return d_points[index].reading; }

    //! Nothing if the tone is missing, or steps, there.
    std::optional<fit> at(int64_t index) const;

    //! The variance of an amplitude in the readings around one, unmoved by a click.
    double usual_variance(int channel, int64_t index) const;

private:
    struct point {
        tone_reading reading;
        std::complex<double> logarithm; // unwrapped
        double variance;
    };

    bool is_found_in(int64_t from, int64_t to) const;
    std::optional<fit> fit_over(int64_t index, int64_t before, int64_t after) const;

    tape<point> d_points;
    double d_phase = 0;
};

} // namespace gr::polmod::kernel
