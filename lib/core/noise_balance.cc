// SPDX-License-Identifier: GPL-3.0-or-later
#include <algorithm>
#include <cmath>
#include <gnuradio/polmod/noise_balance.h>

namespace gr::polmod {

namespace {

// The weighted scatter of the logarithms of the states' smaller eigenvalues.
double disagreement(const std::vector<held_state>& states, double ratio)
{
    double weights = 0, sum = 0, squares = 0;
    for (const auto& state : states) {
        const double first = state.power1, second = state.power2 / ratio;
        const double gap = std::sqrt((first - second) * (first - second) +
                                     4 * std::norm(state.cross) / ratio);
        const double floor =
            std::log(std::max(first + second - gap, 1e-12 * (first + second)));
        // A real receiver's noise is never steadier than a per cent or so.
        const double weight = 1 / (1 / state.samples + 1e-4);
        weights += weight;
        sum += weight * floor;
        squares += weight * floor * floor;
    }
    return squares - sum * sum / weights;
}

//! The best ratio, when the states' disagreement counts `trust` times.
double search(const std::vector<held_state>& states, double balance, double trust)
{
    const auto cost = [&](double log_ratio) {
        const double outside = std::abs(log_ratio - balance / 2) - std::abs(balance) / 2;
        return trust * disagreement(states, std::exp(log_ratio)) +
               (outside > 0 ? 4 * outside * outside : 0);
    };

    double best = balance / 2, least = cost(best);
    double step = (std::abs(balance) / 2 + 4) / 8;
    for (int halvings = 0; halvings <= 10; halvings++) {
        const int reach = halvings == 0 ? 8 : 1;
        const double centre = best;
        for (int k = -reach; k <= reach; k++) {
            const double trial = centre + k * step, value = k ? cost(trial) : least;
            if (value < least) {
                least = value;
                best = trial;
            }
        }
        step /= 2;
    }
    return std::isfinite(best) ? std::clamp(std::exp(best), 1e-12, 1e12) : 1;
}

} // namespace

double fit_noise_ratio(const std::vector<held_state>& states)
{
    double first = 0, second = 0;
    for (const auto& state : states) {
        first += state.power1;
        second += state.power2;
    }
    const double balance = std::log(second / first), ratio = search(states, balance, 1);

    // What no ratio explains is not noise, but a skew, say. It must not drag the fit
    // away.
    const double misfit = disagreement(states, ratio) / (3 * states.size());
    return misfit > 1 ? search(states, balance, 1 / (3 * misfit)) : ratio;
}

} // namespace gr::polmod
