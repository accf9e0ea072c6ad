// SPDX-License-Identifier: GPL-3.0-or-later
#include "pilot_noise.h"

#include <gnuradio/polmod/frame_format.h>
#include <gnuradio/polmod/noise_balance.h>

namespace gr::polmod::kernel {

pilot_set pilot_means(const coherency* symbols, int count)
{
    pilot_set pilots{};
    for (int k = 0; k < count; k++)
        pilots[frame::pilot_at(k)].add(symbols[k], 4.0f / count);
    return pilots;
}

whitener balance_of(const pilot_set& pilots, double looks)
{
    std::vector<held_state> states;
    for (const auto& c : pilots)
        states.push_back({ c.power1, c.power2, { c.cross_re, c.cross_im }, looks });
    return whitener(fit_noise_ratio(states));
}

pilot_noise::pilot_noise(const pilot_set& pilots, const whitener& balance, double looks)
{
    double total = 0, unpolarised = 0;
    for (const auto& pilot : pilots) {
        const coherency c = balance.whiten(pilot);
        const double polarised =
            std::hypot(double(c.power1) - c.power2, 2.0 * c.cross_re, 2.0 * c.cross_im);
        total += c.power() / 4;
        unpolarised += (c.power() - polarised) / 4;
    }
    // One of the looks goes into finding the polarisation.
    power = std::max(unpolarised / 2 * looks / (looks - 1), 1e-7 * total);
    snr = std::max(total / power - 2, 1e-6);
}

} // namespace gr::polmod::kernel
