// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/link/channel_tracker.h"
#include "kernel/link/ldpc.h"

#include <gnuradio/polmod/frame_decisions.h>
#include <stdexcept>

namespace gr::polmod::frame {

namespace {

using namespace kernel;

//! Calls take(weights, sums, count) for each run. The sums are in units of the noise.
template <typename Take>
void weigh(const corrected_payload& payload, int soft_bits, float gain, Take take)
{
    const auto& entries = payload.channel;
    const channel_matrix given{ { entries[0], entries[2] }, { entries[1], entries[3] } };
    channel_matrix channel;
    channel.add(given, std::sqrt(payload.es_over_n0 / given.power()));
    const float looks = payload.strengths ? payload.looks : 1;
    channel_tracker tracker(channel, looks, looks);
    const auto states = fields_of(alphabet(payload.levels, false));
    label_run unknown_labels;
    unknown_labels.fill(-1);

    const point p[] = { load(channel.along_p.data(), 0),
                        load(channel.along_p.data(), 1) };
    const factor q[] = { factor(load(channel.along_q.data(), 0)),
                         factor(load(channel.along_q.data(), 1)) };
    const float floor = looks > 1 ? looks : 0;
    for (size_t first = 0; first < payload.symbols; first += run_symbols) {
        const int count = std::min<size_t>(payload.symbols - first, run_symbols);
        std::array<coherency, run_symbols> sums{};
        for (int k = 0; k < count; k++) {
            const point ratio = bounded(load(payload.ratios, first + k));
            const coherency c = outer_product(p[0] + q[0] * ratio, p[1] + q[1] * ratio);
            const float scale = payload.strengths
                                    ? payload.strengths[first + k] / c.power()
                                    : 1 / (1 + norm(ratio));
            if (scale > 0 && std::isfinite(scale * c.power())) {
                sums[k] = { floor, floor, 0, 0 };
                sums[k].add(c, scale);
            }
        }
        take(tracker.weigh(sums.data(), count, states, unknown_labels, soft_bits),
             sums.data(),
             count);
        if (gain > 0)
            tracker.learn(gain);
    }
}

} // namespace

std::vector<float> soft_bits(const corrected_payload& payload)
{
    const int width = header::make(payload.levels, 0, 0, 0).symbol_bits();
    if (payload.levels != 1 << width)
        throw std::invalid_argument("soft bits need a power of two of levels");
    std::vector<float> soft(payload.symbols * width);
    float* next = soft.data();
    weigh(payload, width, 0, [&](const symbol_weights& weights, auto* sums, int count) {
        for (int k = 0; k < count; k++)
            for (int bit = width - 1; bit >= 0; bit--)
                *next++ = sums[k].power() > 0 ? weights.soft[bit][k] : 0;
    });
    return soft;
}

std::vector<uint8_t> follow_drift(const corrected_payload& payload)
{
    std::vector<uint8_t> labels;
    weigh(payload, 0, fast_gain, [&](const symbol_weights& weights, auto*, int count) {
        labels.insert(
            labels.end(), weights.labels.begin(), weights.labels.begin() + count);
    });
    return labels;
}

std::vector<uint8_t> ldpc_encode(int length, int rate, std::vector<uint8_t> bits)
{
    const ldpc_code code(length, rate);
    if (bits.size() != size_t(code.data_bits()))
        throw std::invalid_argument("this code takes " +
                                    std::to_string(code.data_bits()) + " bits");
    bits.resize(length);
    code.encode(bits.data());
    return bits;
}

std::vector<uint8_t> ldpc_decode(int rate, const std::vector<float>& soft)
{
    const ldpc_code code(soft.size(), rate);
    std::vector<ldpc_code::belief> beliefs;
    for (const float bit : soft)
        beliefs.push_back(std::isnan(bit) ? 0
                                          : -ldpc_code::belief_scale *
                                                std::clamp(bit, -surest_bit, surest_bit));
    code.decode(beliefs.data());
    std::vector<uint8_t> bits;
    for (const auto belief : beliefs)
        bits.push_back(belief < 0);
    return bits;
}

} // namespace gr::polmod::frame
