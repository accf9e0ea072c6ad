// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_meter.h"

#include "kernel/support/oscillator.h"

namespace gr::polmod::kernel {

namespace {

constexpr double least_snr_to_find = 20, least_snr_to_keep = 6;

// How far the tone may lie from where it last was, and how fast that grows while it is
// missing: 50 Hz, and 1 Hz a second, at the usual rate.
constexpr double near_bins = 3, bins_per_missed_hop = 0.001;

} // namespace

tone_meter::tone_meter(double search) : d_search(search)
{
    for (int64_t n = 0; n < frame; n++)
        d_window[n] = (1 - phasor(double(n) / frame).real()) / frame;
}

void tone_meter::restart()
{
    d_was_found = false;
    d_frequency = d_missed = 0;
}

std::complex<double>
tone_meter::mean_of(const std::vector<std::complex<double>>& items) const
{
    std::complex<double> sum;
    for (int64_t n = 0; n < frame; n++)
        sum += items[n] * double(d_window[n]);
    return sum;
}

void tone_meter::take_spectra(const narrow_band& band, int64_t first)
{
    for (int channel = 0; channel < 2; channel++) {
        for (int64_t n = 0; n < frame; n++)
            d_fft.input[n] = d_window[n] * band.items[channel][first + n];
        d_fft.execute();
        for (int64_t k = 0; k < frame; k++)
            d_spectra[channel][k] = std::norm(d_fft.output[k]);
    }
}

double tone_meter::power_at(int channel, int64_t bin) const
{
    return d_spectra[channel][(bin + frame) % frame];
}

double tone_meter::floor_near(int channel, int64_t bin) const
{
    constexpr int64_t reach = 32;
    std::array<double, 2 * reach + 1> powers;
    for (int64_t k = -reach; k <= reach; k++)
        powers[k + reach] = power_at(channel, bin + k);
    std::nth_element(powers.begin(), powers.begin() + reach, powers.end());
    return powers[reach] / std::log(2.0);
}

// The product of the two spectra favours a line that reaches both channels, at any gains.
double tone_meter::strongest_line(double from, double to) const
{
    const auto level = [this](int64_t bin) {
        return std::log(power_at(0, bin) * power_at(1, bin) + 1e-300);
    };
    double line = unknown, highest = -HUGE_VAL;
    for (int64_t bin = std::floor(from); bin <= std::ceil(to); bin++) {
        const double below = level(bin - 1), here = level(bin), above = level(bin + 1);
        if (here > highest && here > below && here >= above) {
            highest = here;
            line = bin + (above - below) / (2 * (2 * here - below - above));
        }
    }
    return line;
}

tone_reading tone_meter::read(const narrow_band& band, int64_t centre)
{
    tone_reading reading;
    reading.frequency = d_frequency;
    if (band.end() - narrow_band::reach < frame)
        return reading;
    take_spectra(band,
                 std::clamp(centre - frame / 2, narrow_band::reach, band.end() - frame));

    // A tone that was found may drift somewhat beyond the search.
    const double last = d_frequency * frame,
                 limit = (d_was_found ? 1.0 / 6 : d_search) * frame;
    const double near = d_was_found ? near_bins + bins_per_missed_hop * d_missed : limit;
    const double line =
        strongest_line(std::max(last - near, -limit), std::min(last + near, limit));
    const double least_snr =
        d_was_found && d_missed < 8 ? least_snr_to_keep : least_snr_to_find;
    reading.is_found = !std::isnan(line);
    for (int channel = 0; channel < 2 && reading.is_found; channel++) {
        reading.amplitude[channel] =
            mean_of(band.shifted(channel, centre - frame / 2, frame, line / frame));
        reading.variance[channel] = floor_near(channel, std::lround(line));
        reading.is_found =
            std::norm(reading.amplitude[channel]) > least_snr * reading.variance[channel];
    }
    // The end of a line through half a frame has five times the variance of a frame's
    // mean.
    if (centre < frame / 4 || centre > band.end() - frame / 4)
        for (auto& variance : reading.variance)
            variance *= 5;
    d_missed = reading.is_found ? 0 : d_missed + 1;
    if (reading.is_found) {
        d_was_found = true;
        reading.frequency = d_frequency = line / frame;
    }
    return reading;
}

} // namespace gr::polmod::kernel
