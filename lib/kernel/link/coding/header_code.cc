// SPDX-License-Identifier: GPL-3.0-or-later
#include "header_code.h"

namespace gr::polmod::kernel::header_code {

namespace {

constexpr int states = 64;

//! The three outputs, as bits 0 to 2, for seven inputs of which the newest is highest.
constexpr auto outputs = [] {
    constexpr int taps[] = { 0133, 0171, 0165 };
    std::array<uint8_t, 2 * states> table{};
    for (int window = 0; window < 2 * states; window++)
        for (int k = 0; k < 3; k++)
            table[window] |= __builtin_parity(window & taps[k]) << k;
    return table;
}();

} // namespace

std::array<uint8_t, length> encode(uint64_t bits)
{
    std::array<uint8_t, length> sent;
    for (int step = 0, window = 0; step < steps; step++, bits <<= 1) {
        window = window >> 1 | (bits >> 63) << 6;
        for (int k = 0; k < 3; k++)
            sent[k * steps + step] = outputs[window] >> k & 1;
    }
    return sent;
}

uint64_t decode(const std::array<float, length>& soft)
{
    std::array<float, states> scores, next;
    scores.fill(-1e30f);
    scores[0] = 0;
    std::array<uint64_t, steps> oldest_inputs{};
    for (int step = 0; step < steps; step++, scores = next) {
        float gains[8] = {};
        for (int sent = 0; sent < 8; sent++)
            for (int k = 0; k < 3; k++)
                gains[sent] += sent >> k & 1 ? soft[k * steps + step] : 0;
        for (int state = 0; state < states; state++) {
            const int window = 2 * state;
            const float zero = scores[window % states] + gains[outputs[window]];
            const float one = scores[window % states + 1] + gains[outputs[window + 1]];
            next[state] = one > zero ? one : zero;
            oldest_inputs[step] |= uint64_t{ one > zero } << state;
        }
    }

    uint64_t bits = 0;
    for (int step = steps - 1, state = 0; step >= 0; step--) {
        bits = bits >> 1 | uint64_t(state >> 5) << 63;
        state = 2 * state % states + (oldest_inputs[step] >> state & 1);
    }
    return bits;
}

} // namespace gr::polmod::kernel::header_code
