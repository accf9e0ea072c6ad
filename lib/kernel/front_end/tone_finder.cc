// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_finder.h"

#include "kernel/support/dispatch.h"
#include "kernel/support/oscillator.h"
#include "kernel/support/require.h"
#include "kernel/support/vectors.h"

#include <gnuradio/math.h>
#include <numeric>
#include <utility>

namespace gr::polmod::kernel {

namespace {

// 16 to 32 symbols resolve the line finely enough to cost the integration under 0.02 dB.
int64_t block_size(double samples_per_symbol)
{
    require_within("samples_per_symbol", samples_per_symbol, 3.5, 2e5);
    return int64_t{ 1 } << std::min<int>(std::ceil(std::log2(16 * samples_per_symbol)),
                                         20);
}

constexpr int64_t blocks_remembered = 32;

// A line is held once it has stood so far over the mean bin for so many blocks, and for
// as long as it keeps this much of its usual share, which random data seldom takes.
constexpr float clear_height = 20, least_kept = 0.4f;
constexpr int blocks_to_hold = 8;

// New turns cost as much as a block's shift. The loop takes 16 blocks to respond.
constexpr int blocks_between_tunings = 4;

//! Adds the second channel's part to the first's, and the sum to the mean.
void step_loop(size_t count,
               const float* __restrict second,
               float share,
               float* __restrict steps,
               float* __restrict mean)
{
    for (size_t k = 0; k < count; k++) {
        steps[k] += second[k];
        mean[k] += share * (steps[k] - mean[k]);
    }
}

void power_loop(size_t count,
                const float* __restrict first,
                const float* __restrict second,
                float* __restrict power)
{
    for (size_t k = 0; k < count; k++)
        power[k] =
            (first[2 * k] * first[2 * k] + second[2 * k] * second[2 * k]) +
            (first[2 * k + 1] * first[2 * k + 1] + second[2 * k + 1] * second[2 * k + 1]);
}

struct summit {
    int64_t bin;
    float all; //!< the power of every bin
};

// Two neighbouring bins hold four fifths of a line, wherever it falls between them.
void summit_loop(int count,
                 std::array<const float*, 3> spectra,
                 float* __restrict total,
                 summit* found)
{
    constexpr int lanes = 8;
    float sums[lanes] = {};
    for (int k = 0; k < count; k++)
        total[k] = spectra[0][k] + spectra[1][k] + spectra[2][k];
    total[count] = total[0];
    for (int first = 0; first < count; first += lanes) {
#pragma GCC unroll 1
        for (int k = 0; k < lanes; k++)
            sums[k] += total[first + k];
    }

    // Positive floats order as their bits do, and integers vectorise.
    const auto pair = [=](int k) -> int32_t { return bits_of(total[k] + total[k + 1]); };
    int32_t most = 0, bin = 0;
    for (int k = 0; k < count; k++)
        most = std::max(most, pair(k));
    while (bin + 1 < count && pair(bin) != most)
        bin++;
    *found = { bin, std::accumulate(sums, sums + lanes, 0.0f) };
}

//! Gives turns[n] = step^n by doubling, and `whole` = step^count.
void turns_loop(int64_t count,
                std::complex<double> step,
                sample* turns,
                std::complex<double>* whole)
{
    turns[0] = 1;
    for (int64_t known = 1; known < count; known *= 2, step *= step) {
        const factor leap(to_point(step));
        for (int64_t n = 0; n < std::min<int64_t>(known, 4); n++)
            store(turns, known + n, leap * load(turns, n));
        const float im = leap.plain.im;
        const eight_floats across{ -im, im, -im, im, -im, im, -im, im };
        for (int64_t n = 4; n < known; n += 4) {
            eight_floats turn, swapped;
            load_vector(turn, turns + n);
            swap_parts(swapped, turn);
            store_vector(turns + known + n, turn * leap.plain.re + swapped * across);
        }
    }
    *whole = step;
}

//! The sums leave out a last few samples that do not fill a vector.
void shift_loop(int64_t count,
                point phase,
                const sample* turns,
                std::array<const sample*, 2> in,
                std::array<sample*, 2> out,
                tone_finder::block_sums* sums)
{
    eight_floats shifted[2] = {}, power[2] = {};
    const eight_floats signs{ -1, 1, -1, 1, -1, 1, -1, 1 }, across = phase.im * signs;
    int64_t n = 0;
    for (; n + 4 <= count; n += 4) {
        eight_floats turn, re, im, x, swapped;
        load_vector(turn, turns + n);
        swap_parts(swapped, turn);
        turn = turn * phase.re + swapped * across;
        real_parts(re, turn);
        imaginary_parts(im, turn);
        im *= signs;
        for (int channel = 0; channel < 2; channel++) {
            load_vector(x, in[channel] + n);
            swap_parts(swapped, x);
            const eight_floats y = x * re + swapped * im;
            store_vector(out[channel] + n, y);
            shifted[channel] += y;
            power[channel] += x * x;
        }
    }
    for (int channel = 0; channel < 2; channel++) {
        const eight_floats s = shifted[channel];
        sums[channel] = { { (s[0] + s[4]) + (s[2] + s[6]),
                            (s[1] + s[5]) + (s[3] + s[7]) },
                          sum_of_lanes(power[channel]) };
        for (int64_t k = n; k < count; k++)
            store(out[channel], k, factor(phase * load(turns, k)) * load(in[channel], k));
    }
}

float* parts_of(volk::vector<sample>& items)
{
    return reinterpret_cast<float*>(items.data());
}

double size_of(std::complex<double> z) { return std::sqrt(std::norm(z)); }

double wrapped(double cycles) { return cycles - std::floor(cycles + 0.5); }

} // namespace

tone_finder::tone_finder(double samples_per_symbol)
    : d_size(block_size(samples_per_symbol)),
      d_fft(d_size),
      d_turns(d_size),
      d_symbol_rate(d_size / samples_per_symbol)
{
    d_total.resize(d_size + 1);
    tone_finder::restart();
}

void tone_finder::restart()
{
    pair_stage::restart();
    d_spectra.fill(std::vector<float>(d_size));
    d_mean_steps.assign(d_size, 0);
    d_steps = d_last_bins = { d_mean_steps, d_mean_steps };
    d_analysed = d_clear_blocks = 0;
    d_was_clear = false;
    d_phase = 1;
    d_frequency = 0;
}

void tone_finder::add_spectrum()
{
    std::rotate(d_spectra.begin(), d_spectra.begin() + 1, d_spectra.end());
    std::swap(d_steps[0], d_steps[1]);
    const int64_t count = std::clamp<int64_t>(received() - d_analysed, 0, d_size);
    for (int channel = 0; channel < 2; channel++) {
        const sample* block = input[channel].at(std::min(d_analysed, received()));
        std::fill(std::copy_n(block, count, d_fft.input.begin()), d_fft.input.end(), 0);
        d_fft.execute();
        if (!(norm(load(d_fft.output.data(), 0)) < 1e30f)) // one NaN fills every bin
            std::fill(d_fft.output.begin(), d_fft.output.end(), 0);
        volk_32fc_x2_multiply_conjugate_32fc(channel ? d_turns.data() : d_steps[1].data(),
                                             d_fft.output.data(),
                                             d_last_bins[channel].data(),
                                             d_size);
        d_fft.output.swap(d_last_bins[channel]);
    }
    const float share =
        1.0f / std::clamp<int64_t>(d_analysed / d_size, 1, blocks_remembered);
    dispatch<step_loop>(2 * d_size,
                        parts_of(d_turns),
                        share,
                        parts_of(d_steps[1]),
                        parts_of(d_mean_steps));
    dispatch<power_loop>(d_size,
                         parts_of(d_last_bins[0]),
                         parts_of(d_last_bins[1]),
                         d_spectra.back().data());
    d_analysed += d_size;
}

double tone_finder::strongest_line()
{
    summit found;
    const std::array<const float*, 3> spectra{ d_spectra[0].data(),
                                               d_spectra[1].data(),
                                               d_spectra[2].data() };
    dispatch<summit_loop>(d_size, spectra, d_total.data(), &found);
    const int64_t peak = found.bin;
    d_peak_power = (d_total[peak] + d_total[peak + 1]) / d_spectra.size();
    d_all_power = found.all / d_spectra.size();
    const double below = std::sqrt(d_total[peak]), above = std::sqrt(d_total[peak + 1]);
    const double line = wrapped((peak + above / (below + above)) / d_size);
    return std::isfinite(line) ? line : frequency();
}

std::optional<double> tone_finder::steady_line(double near_line) const
{
    const auto pair = [this](const volk::vector<sample>& bins, int64_t k) {
        return bins[k & (d_size - 1)] + bins[(k + 1) & (d_size - 1)];
    };
    // A line that has sunk into the noise may be anywhere, and not only among sidebands.
    const int64_t near = std::floor(near_line * d_size);
    const int64_t reach = d_peak_power < 0.1f * d_all_power
                              ? d_size / 2
                              : static_cast<int64_t>(d_symbol_rate);
    int64_t peak = near;
    float most = 0;
    for (int64_t k = near - reach; k <= near + reach; k++) {
        if (const float size = std::norm(pair(d_mean_steps, k)); size > most) {
            most = size;
            peak = k;
        }
    }
    const std::complex<double> step = pair(d_mean_steps, peak);
    const std::complex<double> lately =
        (pair(d_steps[0], peak) + pair(d_steps[1], peak)) / 2.0f;
    if (!(size_of(step) > 0.15f * d_peak_power &&
          (lately * std::conj(step)).real() > 0.25 * std::norm(step)))
        return std::nullopt;

    // The step gives the fraction of a bin, and the two bins' sizes the whole number.
    const auto root = [&](int64_t k) {
        return std::sqrt(size_of(d_mean_steps[k & (d_size - 1)]));
    };
    const double rough = peak + root(peak + 1) / (root(peak) + root(peak + 1));
    const double fine = rough + wrapped(std::arg(sample(step)) / (2 * GR_M_PI) - rough);
    return wrapped(fine / d_size);
}

void tone_finder::tune(double frequency)
{
    d_frequency.store(frequency, std::memory_order_relaxed);
    dispatch<turns_loop>(d_size, phasor(-frequency), d_turns.data(), &d_block_turn);
    d_blocks_since_tuning = 0;
    d_lag = 0;
}

// Both channels take the very same oscillator, so their ratio is untouched.
std::array<tone_finder::block_sums, 2> tone_finder::shift_block()
{
    const int64_t first = sent(), count = std::min(received() - first, d_size);
    std::array<block_sums, 2> sums;
    dispatch<shift_loop>(
        count,
        to_point(d_phase),
        d_turns.data(),
        std::array<const sample*, 2>{ input[0].at(first), input[1].at(first) },
        std::array{ output[0].extend(count), output[1].extend(count) },
        sums.data());
    d_phase *= d_block_turn;
    d_phase *= 1.5 - std::norm(d_phase) / 2; // back to a size of 1
    return sums;
}

// The jump is where the symbols' sums, by one line before and the other after, are
// largest.
void tone_finder::finish_with(double earlier, std::complex<double> phase, int64_t first)
{
    const int64_t count = sent() - first, symbol = std::max(d_size / d_symbol_rate, 1.0);
    std::vector<sample> turns(count);
    for (int64_t n = 0; n < count; n++)
        turns[n] = phase * phasor(-earlier * n);

    int64_t jump = 0;
    float lead = 0, best_lead = 0;
    for (int64_t start = 0; start + symbol <= count; start += symbol) {
        for (int channel = 0; channel < 2; channel++) {
            sample by_earlier, by_later;
            for (int64_t n = start; n < start + symbol; n++) {
                by_earlier += input[channel][first + n] * turns[n];
                by_later += output[channel][first + n];
            }
            lead += std::norm(by_earlier) - std::norm(by_later);
        }
        if (lead > best_lead)
            std::tie(best_lead, jump) = std::pair(lead, start + symbol);
    }
    for (int channel = 0; channel < 2; channel++)
        volk_32fc_x2_multiply_32fc(output[channel].writable(first),
                                   input[channel].at(first),
                                   turns.data(),
                                   jump);
}

void tone_finder::analyse_block()
{
    add_spectrum();
    if (d_analysed < sent() + 2 * d_size)
        return;
    const double line = strongest_line();
    const auto steady = steady_line(line);
    const double earlier = d_frequency;
    const auto phase_before = d_phase;
    const int64_t first = sent();
    tune(steady.value_or(line));
    shift_block();
    if (d_was_clear && std::abs(wrapped(d_frequency - earlier)) * d_size > 2)
        finish_with(earlier, phase_before, first);
    const bool is_clear = steady && std::abs(wrapped(*steady - line)) * d_size < 1 &&
                          d_peak_power * d_size > clear_height * d_all_power;
    d_clear_blocks = is_clear ? d_clear_blocks + 1 : 0;
    d_was_clear = is_clear;
    d_usual_share = d_peak_power / d_all_power;
    d_has_sums = false;
}

bool tone_finder::hold_block()
{
    if (received() < sent() + d_size)
        return false;
    const auto phase_before = d_phase;
    const auto both = shift_block();
    float line = 0, power = 0;
    sample step;
    for (int channel = 0; channel < 2; channel++) {
        const block_sums& sums = both[channel];
        line += std::norm(sums.shifted);
        power += sums.power;
        step +=
            sums.shifted * std::conj(std::exchange(d_last_sums[channel], sums.shifted));
    }
    const float share = line / (power * d_size);
    const bool is_first = !d_has_sums;
    if (!(share > least_kept * d_usual_share && (is_first || step.real() > 0))) {
        d_phase = phase_before;
        for (auto& channel : output)
            channel.retract(d_size);
        return false;
    }
    d_has_sums = true;
    d_usual_share += (share - d_usual_share) / blocks_remembered;
    d_lag += is_first ? 0 : std::arg(step) / (2 * GR_M_PI);
    if (++d_blocks_since_tuning == blocks_between_tunings)
        tune(wrapped(d_frequency + 2 * d_lag / d_size / blocks_remembered));
    return true;
}

void tone_finder::advance(bool is_last)
{
    const auto is_holding = [this] { return d_clear_blocks >= blocks_to_hold; };
    const auto next = [&] { return is_holding() ? sent() : d_analysed; };
    while (is_last ? sent() < received() : next() + d_size <= received()) {
        if (!is_holding()) {
            analyse_block();
        } else if (!hold_block()) {
            d_clear_blocks = 0;
            d_analysed = sent() - d_size;
            for (auto& bins : d_last_bins)
                std::fill(bins.begin(), bins.end(), 0);
        }
    }
    forget_before(sent() - d_size);
}

} // namespace gr::polmod::kernel
