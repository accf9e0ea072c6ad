// SPDX-License-Identifier: GPL-3.0-or-later
#include "symbol_weights.h"

#include "kernel/support/dispatch.h"

namespace gr::polmod::kernel {

namespace {

constexpr int run = run_symbols;
constexpr float ln2 = 0.693147181f;

float float_of(int32_t bits)
{
    float x;
    std::memcpy(&x, &bits, sizeof x);
    return x;
}

// The library's exp and log do not vectorise. These are good to 0.001.

float exp_of_negative(float x)
{
    const float octaves = (x > -surest_bit ? x : -surest_bit) / ln2 + 127;
    const auto whole = static_cast<int32_t>(octaves);
    const float part = octaves - whole;
    return float_of(whole << 23) *
           (1 + part * (0.6951f + part * (0.2262f + part * 0.0787f)));
}

float log_of_positive(float x)
{
    const int32_t bits = bits_of(x);
    const float part = float_of((bits & 0x7fffff) | 0x3f800000) - 1;
    return ln2 * ((bits >> 23) - 127) +
           part * (0.9872f + part * (-0.4084f + part * 0.1143f));
}

template <bool IsTone>
void weigh_loop(const coherency_run* __restrict received,
                const coherency* states,
                int count,
                const state_likelihood* likelihoods,
                const int32_t* __restrict known,
                int soft_bits,
                symbol_weights* __restrict out)
{
    alignas(64) float scores[frame::most_levels][run], best[run], total[run] = {};
    std::fill_n(best, run, -1e37f);
    out->labels.fill(0);
    for (int label = 0; label < count; label++) {
        const coherency state = states[label];
        const state_likelihood likelihood = likelihoods[label];
        for (int k = 0; k < run; k++) {
            const float value = likelihood(overlap(state, (*received)[k]), IsTone);
            const bool is_possible = (known[k] < 0) | (known[k] == label);
            const float score = is_possible ? value : -1e37f, earlier = best[k];
            const int32_t leader = out->labels[k];
            scores[label][k] = score;
            out->labels[k] = score > earlier ? label : leader;
            best[k] = score > earlier ? score : earlier;
        }
    }

    coherency_run sums{};
    for (int label = 0; label < count; label++) {
        const coherency state = states[label];
        for (int k = 0; k < run; k++) {
            const float chance = exp_of_negative(scores[label][k] - best[k]);
            coherency sum = sums[k];
            sum.add(state, chance);
            sums.set(k, sum);
            scores[label][k] = chance;
            total[k] += chance;
        }
    }
    for (int k = 0; k < run; k++) {
        coherency mean;
        mean.add(sums[k], 1 / total[k]);
        out->expected.set(k, mean);
    }

    // Adding neighbours drops the lowest bit of the labels, and halves the work.
    for (int bit = 0; bit < soft_bits; bit++) {
        alignas(64) float zero[run] = {}, one[run] = {};
        for (int pair = 0; pair < count >> (bit + 1); pair++) {
            for (int k = 0; k < run; k++) {
                const float even = scores[2 * pair][k], odd = scores[2 * pair + 1][k];
                zero[k] += even;
                one[k] += odd;
                scores[pair][k] = even + odd;
            }
        }
        for (int k = 0; k < run; k++)
            out->soft[bit][k] = log_of_positive(one[k]) - log_of_positive(zero[k]);
    }
}

} // namespace

void weigh_symbols(const coherency_run& received,
                   const std::vector<coherency>& states,
                   float looks,
                   const label_run& known,
                   int soft_bits,
                   symbol_weights& weights)
{
    const int count = states.size();
    // Out here, since the library's logarithm is slow among wide vectors.
    state_likelihood likelihoods[frame::most_levels];
    for (int label = 0; label < count; label++)
        likelihoods[label] = { states[label].power(), looks };
    if (looks > 1)
        dispatch<weigh_loop<false>>(&received,
                                    states.data(),
                                    count,
                                    likelihoods,
                                    known.data(),
                                    soft_bits,
                                    &weights);
    else
        dispatch<weigh_loop<true>>(&received,
                                   states.data(),
                                   count,
                                   likelihoods,
                                   known.data(),
                                   soft_bits,
                                   &weights);
}

} // namespace gr::polmod::kernel
