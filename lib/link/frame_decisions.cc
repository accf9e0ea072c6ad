// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/link/coding/ldpc.h"
#include "kernel/link/coding/scrambler.h"
#include "kernel/link/symbols/channel_tracker.h"
#include "kernel/support/dispatch.h"

#include <gnuradio/polmod/frame_decisions.h>
#include <stdexcept>

namespace gr::polmod::frame {

namespace {

using namespace kernel;

const std::vector<uint8_t>& scrambler_bytes()
{
    static const auto bytes = [] {
        std::vector<uint8_t> packed(scrambler_period);
        for (int k = 0; k < 8 * scrambler_period; k++)
            packed[k / 8] = packed[k / 8] << 1 | scrambler()[k % scrambler_period];
        return packed;
    }();
    return bytes;
}

//! The coherencies that the channel would have made of these waves, in units of the
//! noise.
void sum_loop(channel_matrix channel,
              const sample* __restrict ratios,
              const float* __restrict strengths,
              float floor,
              int count,
              coherency* __restrict sums)
{
    const point p[] = { load(channel.along_p.data(), 0),
                        load(channel.along_p.data(), 1) };
    const factor q[] = { factor(load(channel.along_q.data(), 0)),
                         factor(load(channel.along_q.data(), 1)) };
    float scales[run_symbols];
    coherency_run waves;
    for (int k = 0; k < count; k++) {
        const point ratio = bounded(load(ratios, k));
        waves.set(k, outer_product(p[0] + q[0] * ratio, p[1] + q[1] * ratio));
        scales[k] = 1 / (1 + norm(ratio));
    }
    for (int k = 0; k < (strengths ? count : 0); k++)
        scales[k] = strengths[k] / waves[k].power();
    for (int k = 0; k < count; k++) {
        coherency sum{ floor, floor, 0, 0 };
        sum.add(waves[k], scales[k]);
        const bool is_heard = (scales[k] > 0) & (sum.power() < HUGE_VALF);
        const auto heard = [=](float part) { return is_heard ? part : 0; };
        sums[k] = {
            heard(sum.power1), heard(sum.power2), heard(sum.cross_re), heard(sum.cross_im)
        };
    }
}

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

    const float floor = looks > 1 ? looks : 0;
    for (size_t first = 0; first < payload.symbols; first += run_symbols) {
        const int count = std::min<size_t>(payload.symbols - first, run_symbols);
        std::array<coherency, run_symbols> sums;
        const float* strengths = payload.strengths ? payload.strengths + first : nullptr;
        dispatch<sum_loop>(
            channel, payload.ratios + first, strengths, floor, count, sums.data());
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

std::vector<uint8_t> write_payload(const header& header, const uint8_t* data)
{
    const int width = header.group_bits();
    const auto& noise = scrambler_bytes();
    const auto bytes = with_crc(header, data);
    std::vector<uint8_t> symbols(header.payload_symbols());
    uint64_t bits = 0;
    int held = 0;
    for (size_t first = 0, k = 0; first < symbols.size(); first += group_symbols) {
        for (; held < width; held += 8, k++) // zeros fill the last group
            bits = bits << 8 |
                   ((k < bytes.size() ? bytes[k] : 0) ^ noise[k % scrambler_period]);
        held -= width;
        uint64_t word = bits >> held & ((uint64_t{ 1 } << width) - 1);
        for (int place = group_symbols - 1; place >= 0; place--, word /= header.levels)
            symbols[first + place] = word % header.levels;
    }
    return symbols;
}

bool read_payload(const header& header,
                  const uint8_t* symbols,
                  std::vector<uint8_t>& data)
{
    const int width = header.group_bits();
    const auto& noise = scrambler_bytes();
    data.resize(header.length + crc_bytes);
    uint64_t bits = 0;
    int held = 0;
    for (size_t k = 0; k < data.size(); k++, held -= 8) {
        if (held < 8) {
            uint64_t word = 0;
            for (int place = 0; place < group_symbols; place++)
                word = word * header.levels + *symbols++;
            bits = bits << width | (word & ((uint64_t{ 1 } << width) - 1));
            held += width;
        }
        data[k] = bits >> (held - 8) ^ noise[k % scrambler_period];
    }
    return strip_crc(header, data);
}

std::vector<float> descrambled(const header& header, std::vector<float> soft)
{
    soft.resize(8 * header.length);
    const auto& noise = scrambler();
    for (size_t first = 0; first < soft.size(); first += noise.size())
        for (size_t k = 0; k < std::min(noise.size(), soft.size() - first); k++)
            soft[first + k] *= 1 - 2 * noise[k];
    return soft;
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
