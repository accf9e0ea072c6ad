// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_finder.h"

#include "kernel/core/dispatch.h"
#include "kernel/core/require.h"

#include <gnuradio/math.h>
#include <numeric>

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

void step_loop(const sample* __restrict bins,
               size_t count,
               sample* __restrict last,
               float* __restrict power,
               sample* __restrict steps)
{
    for (size_t k = 0; k < count; k++) {
        const point now = load(bins, k), before = load(last, k);
        power[k] += norm(now);
        store(steps, k, load(steps, k) + factor(conj(before)) * now);
        store(last, k, now);
    }
}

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
    d_analysed = 0;
    d_oscillator = {};
    d_frequency = 0;
}

void tone_finder::add_spectrum()
{
    std::rotate(d_spectra.begin(), d_spectra.begin() + 1, d_spectra.end());
    auto& spectrum = d_spectra.back();
    std::fill(spectrum.begin(), spectrum.end(), 0);
    std::swap(d_steps[0], d_steps[1]);
    std::fill(d_steps[1].begin(), d_steps[1].end(), 0);
    const int64_t count = std::min(received() - d_analysed, d_size);
    for (int channel = 0; channel < 2 && count > 0; channel++) {
        const sample* block = input[channel].at(d_analysed);
        std::fill(std::copy_n(block, count, d_fft.input.begin()), d_fft.input.end(), 0);
        d_fft.execute();
        if (norm(load(d_fft.output.data(), 0)) < 1e30f) // one NaN fills every bin
            dispatch<step_loop>(d_fft.output.data(),
                                size_t(d_size),
                                d_last_bins[channel].data(),
                                spectrum.data(),
                                d_steps[1].data());
    }
    const float share =
        1.0f / std::clamp<int64_t>(d_analysed / d_size, 1, blocks_remembered);
    for (int64_t k = 0; k < d_size; k++)
        d_mean_steps[k] += share * (d_steps[1][k] - d_mean_steps[k]);
    d_analysed += d_size;
}

double tone_finder::strongest_line()
{
    // Two neighbouring bins hold four fifths of a line, wherever it falls between them.
    for (int64_t k = 0; k < d_size; k++)
        d_total[k] = d_spectra[0][k] + d_spectra[1][k] + d_spectra[2][k];
    d_total[d_size] = d_total[0];
    const auto pair = [this](int64_t k) -> int32_t {
        return bits_of(d_total[k] + d_total[k + 1]);
    };
    int32_t most = 0; // positive floats order as their bits do, and integers vectorise
    for (int64_t k = 0; k < d_size; k++)
        most = std::max(most, pair(k));
    int64_t peak = 0;
    while (peak + 1 < d_size && pair(peak) != most)
        peak++;
    d_peak_power = (d_total[peak] + d_total[peak + 1]) / d_spectra.size();
    const double below = std::sqrt(d_total[peak]), above = std::sqrt(d_total[peak + 1]);
    const double line = std::remainder((peak + above / (below + above)) / d_size, 1.0);
    return std::isfinite(line) ? line : frequency();
}

double tone_finder::steadied(double line) const
{
    const auto pair = [this](const volk::vector<sample>& bins, int64_t k) {
        return bins[k & (d_size - 1)] + bins[(k + 1) & (d_size - 1)];
    };
    // A line that has sunk into the noise may be anywhere, and not only among sidebands.
    const int64_t near = std::floor(line * d_size);
    const auto is_weak = [&] {
        const float all =
            std::reduce(d_total.begin(), d_total.end() - 1) / d_spectra.size();
        return d_peak_power < 0.1f * all;
    };
    const int64_t reach = is_weak() ? d_size / 2 : static_cast<int64_t>(d_symbol_rate);
    int64_t peak = near;
    float most = 0;
    for (int64_t k = near - reach; k <= near + reach; k++) {
        if (const float size = std::norm(pair(d_mean_steps, k)); size > most) {
            most = size;
            peak = k;
        }
    }
    const sample step = pair(d_mean_steps, peak);
    const sample lately = (pair(d_steps[0], peak) + pair(d_steps[1], peak)) / 2.0f;
    if (!(std::abs(step) > 0.15f * d_peak_power && (lately / step).real() > 0.25f))
        return line;

    // The step gives the fraction of a bin, and the two bins' sizes the whole number.
    const auto root = [&](int64_t k) {
        return std::sqrt(std::abs(d_mean_steps[k & (d_size - 1)]));
    };
    const double rough = peak + root(peak + 1) / (root(peak) + root(peak + 1));
    const double fine =
        rough + std::remainder(std::arg(step) / (2 * GR_M_PI) - rough, 1.0);
    return std::remainder(fine / d_size, 1.0);
}

void tone_finder::shift_block()
{
    d_frequency = steadied(strongest_line());
    d_oscillator.set_phase_incr(std::polar<float>(1, -2 * GR_M_PI * d_frequency));
    const int64_t first = sent(), count = std::min(received() - first, d_size);

    // Both channels take the very same oscillator, so their ratio is untouched.
    std::fill(d_turns.begin(), d_turns.end(), 1);
    d_oscillator.rotateN(d_turns.data(), d_turns.data(), d_size);
    for (int channel = 0; channel < 2; channel++)
        volk_32fc_x2_multiply_32fc_u(output[channel].extend(count),
                                     input[channel].at(first),
                                     d_turns.data(),
                                     count);
}

void tone_finder::advance(bool is_last)
{
    while (is_last ? sent() < received() : d_analysed + d_size <= received()) {
        add_spectrum();
        if (d_analysed > d_size)
            shift_block();
    }
    forget_before(sent());
}

} // namespace gr::polmod::kernel
