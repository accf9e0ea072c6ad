// SPDX-License-Identifier: GPL-3.0-or-later
#include "narrow_band.h"

#include "kernel/support/oscillator.h"

#include <volk/volk.h>

namespace gr::polmod::kernel {

namespace {

using wide = narrow_band::wide;

//! At a distance from its centre, in items. Its area is 1.
double window_at(double distance)
{
    constexpr std::array terms{ 0.35875, 0.48829, 0.14128, 0.01168 };
    constexpr double length = 2 * narrow_band::reach;
    double sum = 0;
    for (size_t k = 0; k < terms.size(); k++)
        sum += terms[k] * phasor(k * distance / length).real();
    return sum / (terms[0] * length);
}

//! Fills [from, to) with the straight line through the items of [known, known + count).
void extrapolate(
    std::vector<wide>& items, int64_t known, int64_t count, int64_t from, int64_t to)
{
    const double middle = known + (count - 1) / 2.0;
    wide mean, moment;
    double spread = 1e-9;
    for (int64_t k = known; k < known + count; k++) {
        mean += items[k] / double(count);
        moment += items[k] * (k - middle);
        spread += (k - middle) * (k - middle);
    }
    for (int64_t k = from; k < to; k++)
        items[k] = mean + moment / spread * (k - middle);
}

} // namespace

narrow_band::narrow_band(double centre, int64_t decimation)
    : d_centre(centre),
      d_decimation(decimation)
{
    for (int64_t n = -reach * decimation; n < reach * decimation; n++)
        d_taps.emplace_back(window_at(double(n) / decimation) / decimation *
                            phasor(-centre * n));
    restart();
}

void narrow_band::advance(const tape_pair& input)
{
    for (int64_t m = end(); (m + reach) * d_decimation <= input[0].end(); m++) {
        const sample turn(phasor(-d_centre * (m * d_decimation)));
        for (int channel = 0; channel < 2; channel++) {
            sample sum;
            volk_32fc_x2_dot_prod_32fc_u(&sum,
                                         input[channel].at((m - reach) * d_decimation),
                                         d_taps.data(),
                                         d_taps.size());
            *items[channel].extend(1) = std::norm(sum) < 1e24f ? sum * turn : 0;
        }
    }
}

double narrow_band::response(double frequency) const
{
    constexpr int steps = 4; // to an item, which sums so smooth a window exactly enough
    double sum = 0;
    for (int n = -reach * steps; n < reach * steps; n++)
        sum += window_at(double(n) / steps) * phasor(frequency * n / steps).real();
    return sum / steps;
}

std::vector<wide>
narrow_band::shifted(int channel, int64_t first, int64_t count, double frequency) const
{
    std::vector<wide> result(count);
    const int64_t from = std::clamp<int64_t>(reach - first, 0, count);
    const int64_t to = std::clamp<int64_t>(end() - first, from, count);
    wide turn = phasor(-frequency * (first + from));
    const wide step = phasor(-frequency);
    for (int64_t k = from; k < to; k++, turn *= step)
        result[k] = wide(items[channel][first + k]) * turn;
    if (const int64_t known = std::min(to - from, count / 2); known > 0) {
        extrapolate(result, from, known, 0, from);
        extrapolate(result, to - known, known, to, count);
    }
    return result;
}

} // namespace gr::polmod::kernel
