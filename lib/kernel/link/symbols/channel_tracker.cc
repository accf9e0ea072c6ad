// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel_tracker.h"

#include "kernel/support/dispatch.h"

namespace gr::polmod::kernel {

namespace {

constexpr int run = run_symbols;

// A symbol with more than this many times the usual power is cut down to it.
constexpr float loudest = 8;
constexpr float noise_gain = 1.0f / 16, best_snr = 1e6f;

float sum_of(const float (&values)[run])
{
    float part[8];
    for (int k = 0; k < 8; k++)
        part[k] = (values[k] + values[k + 8]) + (values[k + 16] + values[k + 24]);
    return ((part[0] + part[4]) + (part[1] + part[5])) +
           ((part[2] + part[6]) + (part[3] + part[7]));
}

struct run_sums {
    channel_matrix slope; //!< (g C - b) F
    float symbols, power, missed, energy;
};

void slope_loop(const coherency_run* __restrict received,
                const coherency_run* __restrict expected,
                float looks,
                run_sums* sums)
{
    alignas(64) float terms[12][run];
    for (int k = 0; k < run; k++) {
        const coherency c = (*received)[k], f = (*expected)[k];
        const float is_heard = c.power() > 0 ? 1 : 0;
        const float energy = f.power(), q = overlap(f, c), wide = 1 / (looks + energy);
        const float g = is_heard * (looks > 1 ? wide : 1 / std::sqrt(std::abs(q) + 1));
        const float b = is_heard * (looks > 1 ? wide * (q * wide + looks) : 1);
        const float first = g * c.power1 - b, second = g * c.power2 - b;
        const point x{ g * c.cross_re, g * c.cross_im }, y{ f.cross_re, f.cross_im };
        const point both = conj(x) * y;
        const point below = f.power1 * x + second * y, above = first * y + f.power2 * x;
        terms[0][k] = first * f.power1 + both.re;
        terms[1][k] = both.im;
        terms[2][k] = below.re;
        terms[3][k] = below.im;
        terms[4][k] = above.re;
        terms[5][k] = -above.im;
        terms[6][k] = second * f.power2 + both.re;
        terms[7][k] = -both.im;
        terms[8][k] = is_heard;
        terms[9][k] = c.power();
        terms[10][k] = c.power() - q / energy;
        terms[11][k] = is_heard * energy;
    }
    const auto entry = [&](int i) {
        return sample(sum_of(terms[i]), sum_of(terms[i + 1]));
    };
    *sums = { { { entry(0), entry(2) }, { entry(4), entry(6) } },
              sum_of(terms[8]),
              sum_of(terms[9]),
              sum_of(terms[10]),
              sum_of(terms[11]) };
}

void scale_loop(const coherency* __restrict means,
                int count,
                float unit,
                float most,
                coherency_run* __restrict out)
{
    *out = {};
    for (int k = 0; k < count; k++) {
        const float limit = most / means[k].power();
        coherency sum;
        sum.add(means[k], limit < unit ? limit : unit);
        out->set(k, sum);
    }
}

void fit_loop(const coherency* __restrict means,
              const coherency_run* __restrict received,
              const coherency_run* __restrict expected,
              float unit,
              float share_of_power,
              float* fit)
{
    alignas(64) float terms[run];
    for (int k = 0; k < run; k++) {
        const coherency f = (*expected)[k];
        const float power = unit * means[k].power(), heard = (*received)[k].power();
        const float term =
            unit * overlap(f, means[k]) / f.power() - share_of_power * power;
        terms[k] = ((heard > 0) & (power < loudest * (heard + f.power()))) ? term : 0;
    }
    *fit = sum_of(terms);
}

} // namespace

std::vector<jones> fields_of(const std::vector<frame::state>& states)
{
    std::vector<jones> fields(states.size());
    std::transform(states.begin(), states.end(), fields.begin(), field_of);
    return fields;
}

channel_tracker::channel_tracker(const channel_matrix& channel, float noise, float looks)
    : d_channel(channel),
      d_noise(std::max(noise, looks * channel.power() / best_snr)),
      d_looks(looks)
{
}

const symbol_weights& channel_tracker::weigh(const coherency* means,
                                             int count,
                                             const std::vector<jones>& states,
                                             const label_run& known,
                                             int soft_bits)
{
    const float most = loudest * (unit() * d_channel.power() + 2 * d_looks);
    dispatch<scale_loop>(means, count, unit(), most, &d_received);
    d_states.assign(states.size(), {});
    for (size_t label = 0; label < states.size(); label++)
        d_states[label].add(outer_product(d_channel * states[label]), unit());
    weigh_symbols(d_received, d_states, d_looks, known, soft_bits, d_weights);
    return d_weights;
}

void channel_tracker::learn(float gain)
{
    run_sums sums;
    dispatch<slope_loop>(&d_received, &d_weights.expected, d_looks, &sums);
    if (!(sums.symbols > 0 && std::isfinite(sums.missed)))
        return;
    d_all_power += sums.power / unit();
    d_missed_power += sums.missed / unit();

    // Where the noise outweighs the signal in each look, the slope is flatter.
    const float flatness = d_looks > 1 ? 1 + d_looks * sums.symbols / sums.energy : 1;
    const auto &p = d_channel.along_p, &q = d_channel.along_q;
    const sample scale = 2 * flatness / (run * unit()) / std::conj(wedge(p, q));
    const auto column = [&](sample top, sample bottom) {
        return sums.slope * jones{ scale * std::conj(top), scale * std::conj(bottom) };
    };
    const channel_matrix error{ column(q[1], -q[0]), column(-p[1], p[0]) };
    if (error.power() < 16 * d_channel.power()) {
        d_channel.add(error, gain);
        d_rate.add(d_rate, -gain / 16);
        d_rate.add(error, gain * gain / 2);
        d_channel.add(d_rate, 1);
    }
    if (d_looks > 1) { // a strong waveform's likelihood hardly depends on its level
        const float level = (sums.power - 2 * d_looks * sums.symbols) / sums.energy;
        d_channel.add(d_channel, gain * (std::clamp(level, 0.25f, 4.0f) - 1) / 2);
    }
    d_noise *= 1 + noise_gain * (sums.missed / d_looks - sums.symbols) / run;
    d_noise = std::max(d_noise, d_looks * d_channel.power() / best_snr);
}

// A host's own power changes within a symbol, so only what misses the state counts there.
float channel_tracker::fit_of(const coherency* means) const
{
    float fit;
    dispatch<fit_loop>(
        means, &d_received, &d_weights.expected, unit(), d_looks > 1 ? 1.0f : 0.0f, &fit);
    return fit;
}

float channel_tracker::likelihood(const coherency& mean, const jones& wave) const
{
    coherency state, sum;
    state.add(outer_product(d_channel * wave), unit());
    sum.add(mean,
            std::min(unit(), loudest * (state.power() + 2 * d_looks) / mean.power()));
    return state_likelihood(state.power(), d_looks)(overlap(state, sum), d_looks <= 1);
}

double channel_tracker::snr() const
{
    if (!(d_all_power > 0))
        return unit() * d_channel.power();
    const double missed = std::max(d_missed_power, d_looks * d_all_power / best_snr);
    return std::max(d_looks * (d_all_power / missed - 2), 1e-6);
}

} // namespace gr::polmod::kernel
