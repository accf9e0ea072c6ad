// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ratio.h"

#include <array>
#include <optional>

namespace gr::polmod::kernel {

//! A wave's field in the two channels.
using jones = std::array<sample, 2>;

inline sample inner(const jones& a, const jones& b)
{
    return std::conj(a[0]) * b[0] + std::conj(a[1]) * b[1];
}

//! The unit vector of a finite ratio.
jones jones_of(sample ratio);

//! The turn of phase that brings `state` closest to `reference`.
sample turn_towards(const jones& reference, const jones& state);

//! Adds two channels so that a wave along `weights` comes out whole.
void combine(const jones& weights,
             const sample* ch1,
             const sample* ch2,
             size_t count,
             sample* out);

/*!
 * Maximal-ratio combining of a wave whose polarisation drifts, from its recent past.
 *
 * For a state s in noise N the weights of best SNR are N^-1 s, here over s^H N^-1 s for
 * unit gain. s is the eigenvector of a coherency that forgets in `window` samples. Its
 * phase is free, and is turned so that its product with the last one is real.
 */
class combiner
{
public:
    explicit combiner(int64_t window, double noise_ratio = 1);

    void set_window(int64_t window);

    void process(const sample* ch1, const sample* ch2, size_t count, sample* out);

    //! The wave's unit state, with the phase that keeps the output continuous.
    const std::optional<jones>& state() const { return d_state; }

    void forget();

    //! Forgets the past, and carries on from a state that is known by other means.
    void restart(const jones& state);

    //! Whether it learns far more slowly from what is weaker than its memory, and so
    //! keeps a state through the noise between bursts.
    bool rides_gaps = false;

private:
    static constexpr size_t longest_step = 32;

    void adopt(const jones& state);
    void learn(const coherency& sum, double share);

    float d_noise_ratio;
    whitener d_noise;
    size_t d_step = 1;
    double d_steps_remembered = 1;

    basic_coherency<double> d_memory;
    std::optional<jones> d_state;
    jones d_weights{ 1, 0 };
    std::array<std::array<sample, longest_step>, 2> d_recent;
    size_t d_filled = 0;
};

} // namespace gr::polmod::kernel
