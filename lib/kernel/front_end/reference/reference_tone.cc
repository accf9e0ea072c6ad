// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference_tone.h"

#include "kernel/support/dispatch.h"
#include "kernel/support/oscillator.h"
#include "kernel/support/require.h"

#include <gnuradio/math.h>
#include <numeric>

namespace gr::polmod::kernel {

namespace {

constexpr int64_t frame = tone_meter::frame, hop = tone_meter::hop;
constexpr double least_narrow_rate = 8000;
constexpr double notch_width = 1.0 / 40; // of the narrow rate
constexpr int64_t notch_reach = 128;     // items

// Over a hop the gain follows the chord of its arc, which is 0.5% short at this length.
constexpr double fastest_drift = 0.2;

int64_t decimation_for(double samp_rate, double search_hz)
{
    require_within("samp_rate", samp_rate, 1.0, 2e8);
    require_within("search", search_hz, 0.0, samp_rate / 8);
    return std::max<int64_t>(samp_rate / std::max(8 * search_hz, least_narrow_rate), 1);
}

std::vector<double> low_pass()
{
    std::vector<double> taps;
    for (int64_t n = -notch_reach; n <= notch_reach; n++) {
        const double angle = GR_M_PI * notch_width * n;
        taps.push_back((n ? std::sin(angle) / angle : 1) *
                       (1 + std::cos(GR_M_PI * n / notch_reach)));
    }
    const double sum = std::accumulate(taps.begin(), taps.end(), 0.0);
    for (auto& tap : taps)
        tap /= sum;
    return taps;
}

void subtract_loop(point first,
                   point step,
                   const sample* __restrict turns,
                   const sample* __restrict in,
                   int count,
                   sample* __restrict out)
{
    for (int i = 0; i < count; i++)
        store(out, i, load(in, i) + (first + float(i) * step) * load(turns, i));
}

void ramp_loop(point first, point step, int count, sample* items)
{
    for (int i = 0; i < count; i++)
        store(items, i, (first + float(i) * step) * load(items, i));
}

bool is_smooth(const ratio_track::fit& from, const ratio_track::fit& to)
{
    const auto change = to.logarithm - from.logarithm;
    const double doubt = 0.01 + 3 * std::hypot(from.error, to.error);
    return std::abs(change - (from.slope + to.slope) / 2.0) < doubt &&
           std::abs(change) < fastest_drift;
}

} // namespace

reference_tone::reference_tone(double samp_rate, double freq_hz, double search_hz)
    : d_samp_rate(samp_rate),
      d_centre(require_within("frequency", freq_hz, -samp_rate / 2, samp_rate / 2) /
               samp_rate),
      d_decimation(decimation_for(samp_rate, search_hz)),
      d_band(d_centre, d_decimation),
      d_meter(search_hz / samp_rate * d_decimation),
      d_low_pass(low_pass()),
      d_turns(d_decimation)
{
}

void reference_tone::restart()
{
    pair_stage::restart();
    d_band.restart();
    d_meter.restart();
    d_track = {};
    changes.clear();
    latest = {};
    d_announced.reset();
}

int64_t reference_tone::latency() const
{
    return ((ratio_track::reach + 2) * hop + frame / 2 + narrow_band::reach) *
           d_decimation;
}

void reference_tone::note(bool is_locked, double frequency, double error)
{
    const double freq_hz = (d_centre + frequency / d_decimation) * d_samp_rate;
    latest = { sent(), is_locked, freq_hz, error * 90 / GR_M_PI };
    const auto is_news = [&](const state& known) {
        const auto [less, more] = std::minmax(known.error_deg, latest.error_deg);
        return known.is_locked != is_locked || more > 1.5 * less + 0.005;
    };
    if (!d_announced || is_news(*d_announced)) {
        d_announced = latest;
        changes.push_back(latest);
    }
}

//! At 0 Hz, from the hop's first item to the next hop's. Nothing if it is not steady.
std::optional<reference_tone::envelope>
reference_tone::tone_in(int channel, int64_t index, double frequency) const
{
    const int64_t lead = (frame - hop) / 2;
    const auto items = d_band.shifted(channel, index * hop - lead, frame, frequency);
    const auto mean = d_meter.mean_of(items);
    const double noise =
        d_track.usual_variance(channel, index) * notch_width * frame / 1.5;
    const double gain = 1 / d_band.response(frequency);

    envelope tone;
    for (int64_t m = 0; m <= hop; m++) {
        const auto value = std::inner_product(d_low_pass.begin(),
                                              d_low_pass.end(),
                                              items.begin() + lead + m - notch_reach,
                                              std::complex<double>());
        if (std::norm(value - mean) > 0.01 * std::norm(mean) + 20 * noise)
            return std::nullopt;
        tone.push_back(gain * value);
    }
    return tone;
}

void reference_tone::subtract(
    int channel, const envelope& tone, double frequency, int64_t count, sample* out)
{
    const int64_t first = output[channel].end() - count;
    for (int64_t m = 0, done = 0; done < count; m++, done += d_decimation) {
        const auto turn = -phasor(frequency * (first + done));
        dispatch<subtract_loop>(
            to_point(turn * tone[m]),
            to_point(turn * (tone[m + 1] - tone[m]) / double(d_decimation)),
            d_turns.data(),
            input[channel].at(first + done),
            int(std::min(d_decimation, count - done)),
            out + done);
    }
}

void reference_tone::send_hop(int64_t index, int64_t count)
{
    const auto from = d_track.at(index), to = d_track.at(index + 1);
    const double frequency = d_track.reading(index).frequency;
    const bool is_locked = from && to && is_smooth(*from, *to);
    note(is_locked, frequency, is_locked ? from->error : 0);

    const std::array out{ output[0].extend(count), output[1].extend(count) };
    std::array<std::optional<envelope>, 2> tones;
    if (is_locked)
        tones = { tone_in(0, index, frequency), tone_in(1, index, frequency) };
    if (!tones[0] || !tones[1]) {
        for (sample* channel : out)
            std::fill_n(channel, count, is_locked ? sample() : sample(unknown, unknown));
        return;
    }

    const double cycles = d_centre + frequency / d_decimation;
    const auto step = phasor(cycles);
    std::complex<double> turn = 1;
    for (int64_t n = 0; n < d_decimation; n++, turn *= step)
        d_turns[n] = sample(turn);
    for (int channel = 0; channel < 2; channel++)
        subtract(channel, *tones[channel], cycles, count, out[channel]);
    const auto first = std::exp(-from->logarithm), last = std::exp(-to->logarithm);
    dispatch<ramp_loop>(to_point(first),
                        to_point((last - first) / double(hop * d_decimation)),
                        int(count),
                        out[1]);
}

void reference_tone::advance(bool is_last)
{
    d_band.advance(input);
    const int64_t length = hop * d_decimation;
    const auto can_read = [&](int64_t index) {
        const int64_t needed =
            std::max(index * hop + frame / 2, narrow_band::reach + frame);
        return is_last ? (index - 1) * length < received() : needed <= d_band.end();
    };
    while (can_read(d_track.end()))
        d_track.push(d_meter.read(d_band, d_track.end() * hop));

    while (sent() < received() &&
           (is_last || sent() / length + 1 + ratio_track::reach < d_track.end()))
        send_hop(sent() / length, std::min(length, received() - sent()));

    const int64_t next = sent() / length;
    d_track.forget_before(next);
    for (auto& channel : d_band.items)
        channel.forget_before(next * hop - frame);
    forget_before(sent());
}

} // namespace gr::polmod::kernel
