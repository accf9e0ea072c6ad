// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "polarisation.h"

namespace gr::polmod::kernel {

//! Symbols are weighed, and the channel is held still, for so many at a time.
constexpr int run_symbols = 32;

//! No bit is surer than this, as ln(P(1)/P(0)).
constexpr float surest_bit = 50;

/*!
 * ln of a state's likelihood, up to a term that all states share.
 *
 * In units of the noise, let the state's field f have the energy e, and let q = f^H C f
 * for a symbol's summed coherency C. A tone of unknown phase gives ln I0(2 sqrt(q)) - e,
 * and 2 sqrt(q + 1) follows that logarithm closely. Any other waveform is taken for
 * Gaussian in each of its L looks, and gives q/(L + e) - L ln(1 + e/L).
 */
struct state_likelihood {
    float scale, bias;

    state_likelihood() = default;
    state_likelihood(float energy, float looks)
        : scale(looks > 1 ? 1 / (looks + energy) : 2),
          bias(looks > 1 ? looks * std::log1p(energy / looks) : energy)
    {
    }

    float operator()(float q, bool is_tone) const
    {
        return scale * (is_tone ? std::sqrt(std::abs(q) + 1) : q) - bias;
    }
};

//! Coherencies laid out for vectors.
struct coherency_run {
    alignas(64) float power1[run_symbols], power2[run_symbols], cross_re[run_symbols],
        cross_im[run_symbols];

    coherency operator[](int k) const
    {
        return { power1[k], power2[k], cross_re[k], cross_im[k] };
    }

    void set(int k, const coherency& c)
    {
        power1[k] = c.power1;
        power2[k] = c.power2;
        cross_re[k] = c.cross_re;
        cross_im[k] = c.cross_im;
    }
};

using label_run = std::array<int32_t, run_symbols>;

//! What a run of symbols probably was.
struct symbol_weights {
    label_run labels;       //!< the likeliest
    coherency_run expected; //!< f f^H, averaged over the states by their probability
    alignas(64) float soft[6][run_symbols]; //!< ln(P(1)/P(0)) of each bit, lowest first
};

/*!
 * Every soft or tracked decision is made here. `received` and each state's f f^H are in
 * units of the noise. `known` has the labels of pilots, and -1 elsewhere.
 */
void weigh_symbols(const coherency_run& received,
                   const std::vector<coherency>& states,
                   float looks,
                   const label_run& known,
                   int soft_bits,
                   symbol_weights& weights);

} // namespace gr::polmod::kernel
