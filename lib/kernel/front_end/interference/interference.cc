// SPDX-License-Identifier: GPL-3.0-or-later
#include "interference.h"

#include "kernel/support/oscillator.h"
#include "kernel/support/require.h"

namespace gr::polmod::kernel {

namespace {

constexpr int64_t largest_block = 1 << 22;
constexpr int blocks_between_looks = 8, patience = 16;

//! At most 280 symbols, which the shortest burst has, and a size that transforms fast.
int64_t block_size(double samples_per_symbol)
{
    const double most =
        280 * require_within("samples_per_symbol", samples_per_symbol, 3.5, 1e7);
    const int64_t step = int64_t{ 1 } << (std::ilogb(most) - 2);
    return static_cast<int64_t>(most / step) * step;
}

} // namespace

interference_stage::interference_stage(double samples_per_symbol, bool cancels_tones)
    : d_size(block_size(samples_per_symbol))
{
    if (cancels_tones && d_size <= largest_block) {
        d_judge.emplace(samples_per_symbol, d_size);
        d_carrier.resize(d_size);
    }
}

void interference_stage::restart()
{
    pair_stage::restart();
    if (d_judge)
        d_judge->restart();
    d_blanker = {};
    d_found.clear();
    d_has_cancelled = false;
    d_next = d_blocks_left = d_clicks = d_tones = 0;
}

const sample*
interference_stage::carrier_of(double frequency, int64_t since, int64_t count)
{
    constexpr int64_t stretch = 64;
    std::array<point, stretch> turns;
    for (int64_t n = 0; n < stretch; n++)
        turns[n] = to_point(phasor(frequency * n));
    for (int64_t first = 0; first < count; first += stretch) {
        const factor start(to_point(phasor(frequency * (since + first))));
        for (int64_t n = 0; n < stretch; n++)
            store(d_carrier.data(), first + n, start * turns[n]);
    }
    return d_carrier.data();
}

interference_stage::tone_list interference_stage::tones_in(int64_t first)
{
    tone_list found;
    const float* window = d_judge->window().data();
    for (const double frequency : d_judge->interference_in(input, first)) {
        const sample* carrier = carrier_of(frequency, 0, d_size);
        found.push_back({ frequency, first, {} });
        for (int channel = 0; channel < 2; channel++) {
            const sample* block = input[channel].at(first);
            double re = 0, im = 0;
            for (int64_t n = 0; n < d_size; n++) {
                const point term = window[n] * (load(block, n) * conj(load(carrier, n)));
                re += term.re;
                im += term.im;
            }
            found.back().amplitudes[channel] = sample(re, im) * (2.0f / d_size);
        }
    }
    d_tones = found.size();
    return found;
}

// Tones fade and rise over at most half a block. The same list twice holds steady.
void interference_stage::send(int64_t end,
                              const tone_list& fading,
                              const tone_list& rising)
{
    const int64_t first = sent(), count = end - first;
    if (count <= 0)
        return;
    sample* out[2];
    for (int channel = 0; channel < 2; channel++)
        std::copy_n(input[channel].at(first),
                    count,
                    out[channel] = output[channel].extend(count));

    const auto subtract = [&](const tone& found, int64_t into_window) {
        if (d_judge->is_carrier(found.frequency)) // it was idle, and has since been keyed
            return;
        d_has_cancelled = true;
        const sample* carrier = carrier_of(found.frequency, first - found.origin, count);
        const float* window = d_judge->window().data() + into_window;
        for (int channel = 0; channel < 2; channel++) {
            const factor amplitude(to_point(-found.amplitudes[channel]));
            for (int64_t n = 0; n < count; n++)
                store(out[channel],
                      n,
                      load(out[channel], n) + window[n] * (amplitude * load(carrier, n)));
        }
    };
    for (const auto& found : fading)
        subtract(found, d_size / 2);
    for (const auto& found : rising)
        subtract(found, 0);
}

// A half block leaves only once the block after it has been seen, which may show that a
// line is the carrier of a frame that is just beginning.
void interference_stage::cancel_next_block()
{
    d_found.push_back(tones_in(d_next));
    d_blocks_left = d_judge->has_suspects() ? patience : d_blocks_left - 1;
    if (d_found.size() == 3) {
        send(d_next, d_found[0], d_found[1]);
        d_found.pop_front();
    }
    d_next += d_size / 2;
    if (d_blocks_left == 0)
        d_found.clear();
}

void interference_stage::advance(bool is_last)
{
    const int64_t ready = d_blanker.advance(input, is_last);
    d_clicks = d_blanker.blanked;
    while (d_judge && d_next + d_size <= ready) {
        if (d_blocks_left > 0) {
            cancel_next_block();
            continue;
        }
        const auto found = tones_in(d_next);
        if (!d_judge->has_suspects()) {
            d_next += blocks_between_looks * d_size;
            continue;
        }
        if (d_next > 0)
            send(d_next + d_size, {}, {});
        d_blocks_left = patience;
        d_found.assign(2, d_next > 0 ? tone_list() : found);
        d_next = sent() + d_size / 2;
    }

    while (is_last && d_blocks_left > 0 && sent() < ready) {
        send(std::min(sent() + d_size / 2, ready), d_found.front(), d_found.back());
        d_found.front() = d_found.back();
    }
    const bool is_holding = d_judge && (d_next == 0 || d_blocks_left > 0);
    const int64_t end = !is_holding || is_last ? std::max(ready, sent()) : sent();
    // Storage changes hands only if it reaches back over what the next stage still holds.
    const int64_t kept = d_judge ? std::min(end - d_size / 8, d_next) : end;
    for (int channel = 0; channel < 2; channel++)
        input[channel].hand_over(output[channel], end, kept);
}

} // namespace gr::polmod::kernel
