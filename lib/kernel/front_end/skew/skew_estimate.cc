// SPDX-License-Identifier: GPL-3.0-or-later
#include "skew_estimate.h"

#include "kernel/support/dispatch.h"

#include <numeric>
#include <vector>

namespace gr::polmod::kernel {

namespace {

constexpr int lags = 2 * skew_search_reach, lag_group = 16;
static_assert(lags % lag_group == 0);

struct correlation {
    std::array<float, lags> re{}, im{};
    std::array<float, lags> most{}; //!< the square that full coherence would give
};

void correlate_loop(const sample* ch1,
                    const float* __restrict re2,
                    const float* __restrict im2,
                    const double* __restrict energy2,
                    size_t length,
                    correlation* __restrict out)
{
    for (int first = 0; first < lags; first += lag_group) {
        float re[lag_group] = {}, im[lag_group] = {};
        for (size_t n = 0; n < length; n++) {
            const point a = load(ch1, n);
#pragma GCC unroll 1
            for (int k = 0; k < lag_group; k++) {
                re[k] += re2[first + n + k] * a.re + im2[first + n + k] * a.im;
                im[k] += im2[first + n + k] * a.re - re2[first + n + k] * a.im;
            }
        }
        std::copy_n(re, lag_group, &out->re[first]);
        std::copy_n(im, lag_group, &out->im[first]);
    }
    float power1 = 0;
    for (size_t n = 0; n < length; n++)
        power1 += norm(load(ch1, n));
    for (int lag = 0; lag < lags; lag++)
        out->most[lag] =
            power1 * static_cast<float>(energy2[length + lag] - energy2[lag]);
}

std::vector<correlation>
correlate(const sample* ch1, const sample* ch2, size_t segment, size_t segments)
{
    std::vector<float> re(segment * segments + lags), im(re.size());
    std::vector<double> energy(re.size() + 1);
    for (size_t n = 0; n < re.size(); n++) {
        const point value = load(ch2 - skew_search_reach, n);
        const bool is_sound = norm(value) < 1e18f;
        re[n] = is_sound ? value.re : 0;
        im[n] = is_sound ? value.im : 0;
        energy[n + 1] = energy[n] + norm({ re[n], im[n] });
    }
    std::vector<correlation> found;
    found.reserve(segments);
    for (size_t first = 0; first < segment * segments; first += segment) {
        auto& c = found.emplace_back();
        dispatch<correlate_loop>(
            ch1 + first, &re[first], &im[first], &energy[first], segment, &c);
        if (!(c.most[skew_search_reach] < 1e37f))
            found.pop_back();
    }
    return found;
}

double agreement(const std::vector<correlation>& correlations, double skew)
{
    const auto taps = taps_for(skew - std::floor(skew));
    const int first = std::floor(skew) + skew_search_reach + 1 - interpolation_reach;
    double sum = 0;
    for (const auto& c : correlations) {
        const double re =
            std::inner_product(taps.begin(), taps.end(), &c.re[first], 0.0f);
        const double im =
            std::inner_product(taps.begin(), taps.end(), &c.im[first], 0.0f);
        sum += re * re + im * im;
    }

    return sum;
}

/*!
 * The whole lag at which the channels are most coherent, if it stands alone. A tone
 * agrees with itself at every lag, and its peaks, a symbol to either side, tell nothing.
 */
skew_estimate lone_peak(const std::vector<correlation>& correlations)
{
    std::array<double, lags> coherence{}, most{};
    double total = 0, squares = 0;
    for (const auto& c : correlations) {
        for (int lag = 0; lag < lags; lag++) {
            coherence[lag] += norm({ c.re[lag], c.im[lag] });
            most[lag] += c.most[lag];
        }
        const double weight = c.most.front() + c.most[lags / 2] + c.most.back();
        total += weight;
        squares += weight * weight;
    }
    for (int lag = 0; lag < lags; lag++)
        coherence[lag] = most[lag] > 0 ? coherence[lag] / most[lag] : 0;

    auto sorted = coherence;
    std::sort(sorted.begin(), sorted.end());
    const double floor = sorted[lags / 2], height = sorted.back() - floor;
    const double chance = floor * std::sqrt(squares) / total;
    const auto is_high = [&](double value) { return value > floor + height / 3; };
    const auto first = std::find_if(coherence.begin(), coherence.end(), is_high);
    const auto past = std::find_if_not(first, coherence.end(), is_high);
    const int peak =
        std::max_element(first, past) - coherence.begin() - skew_search_reach;
    const bool is_alone = std::none_of(past, coherence.end(), is_high);
    if (height > std::max(7 * chance, floor / 2) && is_alone &&
        std::abs(peak) <= largest_found_skew)
        return { peak };
    return { std::nullopt, 1, sorted.front() > 0.3 && floor > 0.6 };
}

} // namespace

skew_estimate find_skew(
    const sample* ch1, const sample* ch2, size_t segment, size_t segments, double in_use)
{
    const auto correlations = correlate(ch1, ch2, segment, segments);
    const auto peak = lone_peak(correlations);
    if (!peak.skew)
        return peak;

    double skew = *peak.skew;
    double best = agreement(correlations, skew);
    for (double step = 0.5; step > 0.004; step /= 2) {
        const double centre = skew;
        for (const double trial : { centre - step, centre + step }) {
            if (const double value = agreement(correlations, trial); value > best) {
                best = value;
                skew = trial;
            }
        }
    }
    return { skew, best / agreement(correlations, in_use) };
}

} // namespace gr::polmod::kernel
