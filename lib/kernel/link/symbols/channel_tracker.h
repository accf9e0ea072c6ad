// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "symbol_weights.h"

namespace gr::polmod::kernel {

//! The share of each run's error that is taken in. The least is best in a still channel.
constexpr float slow_gain = 1.0f / 24, medium_gain = 0.2f, fast_gain = 0.6f;

//! The fields of an alphabet.
std::vector<jones> fields_of(const std::vector<frame::state>& states);

/*!
 * Weighs a frame's symbols, and follows its channel H and its noise by the result.
 *
 * The slope of a state's log-likelihood in its field f = H s is (g C - b) f, with two
 * numbers g and b. Averaged over the states, its slope in H is (g C - b) F H^-H, where F
 * is the expected f f^H. The states' s s^H average 1/2, so twice the mean slope is the
 * error of H. A share a of it moves H, and a^2/2 moves the rate at which H changes, so a
 * steady rotation leaves no lag. The power that misses the expected field is the noise,
 * together with whatever else the model lacks.
 */
class channel_tracker
{
public:
    //! `noise` is one channel's, in the units of the symbols' mean coherencies.
    channel_tracker(const channel_matrix& channel, float noise, float looks);

    //! Takes up to run_symbols symbols.
    const symbol_weights& weigh(const coherency* means,
                                int count,
                                const std::vector<jones>& states,
                                const label_run& known,
                                int soft_bits = 0);

    //! Moves on to the next run, by what the last one showed.
    void learn(float gain);

    //! How well the last run's symbols fit, when they are read at another time.
    float fit_of(const coherency* means) const;

    //! ln of the likelihood of one wave for one symbol.
    float likelihood(const coherency& mean, const jones& wave) const;

    const channel_matrix& channel() const { return d_channel; }

    //! A symbol's mean coherency times this is its sum, in units of the noise.
    float unit() const { return d_looks / d_noise; }

    //! The signal's energy in a symbol over the noise, in all that has been learnt from.
    double snr() const;

private:
    channel_matrix d_channel, d_rate;
    float d_noise, d_looks;
    std::vector<coherency> d_states;
    coherency_run d_received;
    symbol_weights d_weights;
    double d_all_power = 0, d_missed_power = 0;
};

} // namespace gr::polmod::kernel
