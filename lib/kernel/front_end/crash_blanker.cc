// SPDX-License-Identifier: GPL-3.0-or-later
#include "crash_blanker.h"

#include "kernel/support/dispatch.h"
#include "kernel/support/require.h"
#include "kernel/support/vectors.h"

#include <utility>
#include <volk/volk.h>

namespace gr::polmod::kernel {

namespace {

constexpr double frame_s = 0.064;
constexpr float least_crash = 20, largest_power = 1e30f;
// A crash's spectrum is white, so its median is over 0.69 of its energy.
constexpr float least_white = 0.25f;
// A crash rings by the narrow part's width, so each pass takes only its top 18 dB.
constexpr float range_of_a_pass = 64;
constexpr int most_passes = 4, most_steps = 8;
// The samples of a crash are themselves noise, and a few in a row may be weak.
constexpr int64_t longest_lull = 6;
// A frame with no peak is transformed only so often, to see if the band is crowded.
constexpr int64_t frames_between_looks = 32;

int64_t frame_size(double samp_rate)
{
    const double samples = frame_s * require_within("samp_rate", samp_rate, 1e-9, 1e12);
    return int64_t{ 1 } << std::clamp<long>(std::lround(std::log2(samples)), 10, 14);
}

float power_at(const frame_pair& pair, int64_t n)
{
    return norm(load(pair[0].data(), n)) + norm(load(pair[1].data(), n));
}

//! The count is a multiple of 4.
void level_loop(
    const sample* ch1, const sample* ch2, int64_t count, float* sum, float* peak)
{
    eight_floats sums{}, peaks{}, a, b, swapped;
    for (int64_t n = 0; n < count; n += 4) {
        load_vector(a, ch1 + n);
        load_vector(b, ch2 + n);
        a = a * a + b * b;
        swap_parts(swapped, a);
        sums += a;
        a += swapped;
        peaks = a > peaks ? a : peaks;
    }
    *sum = sum_of_lanes(sums);
    *peak = std::max({ peaks[0], peaks[2], peaks[4], peaks[6] });
}

} // namespace

crash_blanker::crash_blanker(double samp_rate)
    : d_size(frame_size(samp_rate)),
      d_narrow(d_size),
      d_taper(d_size),
      d_is_crash(d_size)
{
    for (int64_t n = 0; n < d_size; n++)
        d_taper[n] = std::pow(std::sin(M_PI * (n + 0.5) / d_size), 2);
    for (frame_pair* pair : { &d_frame, &d_rest, &d_step, &d_response })
        pair->fill(volk::vector<sample>(d_size));
}

void crash_blanker::restart()
{
    pair_stage::restart();
    d_is_crowded = false;
    d_blanked = d_seen = 0;
}

double crash_blanker::blanked_share() const
{
    return double(d_blanked) / std::max<uint64_t>(d_seen, 1);
}

// Nearly every frame ends here. Each part's mean power stands in for the median, and so
// does its neighbours', in case the crash fills it.
bool crash_blanker::has_peak(const sample* ch1, const sample* ch2, int64_t count) const
{
    constexpr int parts = 8;
    const int64_t part = d_size / 2 / parts;
    if (count < parts * part)
        return true;
    std::array<float, parts> sums, peaks;
    for (int k = 0; k < parts; k++) {
        dispatch<level_loop>(ch1 + k * part, ch2 + k * part, part, &sums[k], &peaks[k]);
        if (!(sums[k] < largest_power))
            return true;
    }
    for (int k = 0; k < parts; k++) {
        const auto first = sums.begin() + std::max(k - 2, 0),
                   end = sums.begin() + std::min(k + 3, parts);
        if (peaks[k] > least_crash * M_LN2 * *std::min_element(first, end) / part)
            return true;
    }
    return false;
}

void crash_blanker::load_frame(int64_t start)
{
    for (const crash& old : d_crashes)
        d_is_crash[old.place] = false;
    d_crashes.clear();
    const int64_t first = std::max<int64_t>(-start, 0);
    const int64_t end = std::min(d_size, received() - start);
    for (int channel = 0; channel < 2; channel++) {
        auto& frame = d_frame[channel];
        std::fill(frame.begin(), frame.begin() + first, 0);
        std::fill(frame.begin() + end, frame.end(), 0);
        volk_32fc_32f_multiply_32fc(&frame[first],
                                    input[channel].at(start + first),
                                    &d_taper[first],
                                    end - first);
    }
    float sum, peak;
    dispatch<level_loop>(d_frame[0].data(), d_frame[1].data(), d_size, &sum, &peak);
    for (int64_t n = first; n < end && !(sum < largest_power / d_size); n++) {
        if (power_at(d_frame, n) < largest_power / d_size)
            continue;
        mark(n, 0);
        d_frame[0][n] = d_frame[1][n] = d_crashes.back().raw[0] =
            d_crashes.back().raw[1] = 0;
    }
}

void crash_blanker::mark(int64_t place, float trust)
{
    if (place < 0 || place >= d_size || std::exchange(d_is_crash[place], true))
        return;
    d_crashes.push_back({ place, { d_frame[0][place], d_frame[1][place] }, trust });
    for (int channel = 0; channel < 2; channel++)
        d_frame[channel][place] -= d_rest[channel][place];
}

bool crash_blanker::mark_crashes()
{
    if (!d_narrow.exists())
        d_rest = d_frame;
    else if (!d_crashes.empty())
        d_narrow.take_rest(d_frame, d_rest);
    else
        d_narrow.take_own_rest(d_rest);
    if (d_crashes.empty() &&
        !has_peak(&d_rest[0][d_size / 4], &d_rest[1][d_size / 4], d_size / 2))
        return false;
    const auto weight = [this](int64_t n) {
        return std::max(d_taper[n] * d_taper[n], 0.01f);
    };
    const auto rest = [&](int64_t n) { return power_at(d_rest, n) / weight(n); };
    const auto narrow = [&](int64_t n) {
        return (std::norm(d_frame[0][n] - d_rest[0][n]) +
                std::norm(d_frame[1][n] - d_rest[1][n])) /
               weight(n);
    };
    const int64_t eighth = d_size / 8;
    float least_of_narrow = HUGE_VALF;
    d_level = 0;
    for (const auto& [first, end] :
         { std::pair(1, 2), std::pair(2, 6), std::pair(6, 7) }) {
        const float of_narrow = median_of(first * eighth, end * eighth, narrow);
        const float of_rest = median_of(first * eighth, end * eighth, rest);
        least_of_narrow = std::min(least_of_narrow, of_narrow);
        d_level = std::max({ d_level, of_rest, 1e-7f * of_narrow });
    }

    // A keyed signal's edge leaves a click in the rest, but there the narrow part is on.
    const float limit = least_crash * d_level;
    std::vector<int64_t> found;
    float highest = 0, strongest = 0;
    for (int64_t n = 0; n < d_size && limit > 0; n++) {
        const float least = limit * weight(n);
        if (power_at(d_rest, n) <= least || power_at(d_frame, n) <= least ||
            d_is_crash[n])
            continue;
        if (narrow(n) > std::max(narrow_part::least * least_of_narrow, rest(n) / 4))
            continue;
        found.push_back(n);
        highest = std::max(highest, power_at(d_rest, n));
        strongest = std::max(strongest, rest(n));
    }

    const float least = d_narrow.exists() ? highest / range_of_a_pass : 0;
    int64_t last = -d_size;
    for (const int64_t n : found) {
        if (power_at(d_rest, n) < least)
            continue;
        for (int64_t k = n - last <= longest_lull ? last : n - 1; k <= n + 1; k++)
            mark(k, d_level / strongest);
        last = n;
    }
    return !found.empty();
}

// d_rest holds the gradient at the crashes, and d_response its change along d_step.
void crash_blanker::fill_in()
{
    const auto for_crashes = [this](auto act) {
        for (int channel = 0; channel < 2; channel++)
            for (const crash& one : d_crashes)
                act(channel, one.place, one);
    };
    const auto product = [&](const frame_pair& a, const frame_pair& b) {
        double sum = 0;
        for_crashes([&](int c, int64_t n, const crash&) {
            sum += (std::conj(a[c][n]) * b[c][n]).real();
        });
        return sum;
    };
    d_narrow.take_own_rest(d_rest);
    for_crashes([&](int c, int64_t n, const crash& one) {
        d_rest[c][n] += one.trust * (d_frame[c][n] - one.raw[c]);
    });
    for (auto& step : d_step)
        std::fill(step.begin(), step.end(), 0);
    double misfit = product(d_rest, d_rest), earlier = HUGE_VAL;
    for (int k = 0; k < most_steps && misfit > 0.01 * d_level * d_crashes.size(); k++) {
        const float carried = misfit / earlier;
        for_crashes([&](int c, int64_t n, const crash&) {
            d_step[c][n] = carried * d_step[c][n] - d_rest[c][n];
        });
        d_narrow.take_rest(d_step, d_response);
        for_crashes([&](int c, int64_t n, const crash& one) {
            d_response[c][n] += one.trust * d_step[c][n];
        });
        const float length = misfit / product(d_step, d_response);
        if (!(length > 0 && std::isfinite(length)))
            return;
        for_crashes([&](int c, int64_t n, const crash&) {
            d_frame[c][n] += length * d_step[c][n];
            d_rest[c][n] += length * d_response[c][n];
        });
        earlier = std::exchange(misfit, product(d_rest, d_rest));
    }
}

// A wide swing of FM also stands out of the rest, but mending it raises the floor.
bool crash_blanker::has_lowered_the_floor()
{
    frame_pair& raw = d_step = d_frame;
    float energy = 0;
    for (const crash& one : d_crashes) {
        if (one.trust == 0)
            return true; // what is not a number has to go
        for (int channel = 0; channel < 2; channel++) {
            raw[channel][one.place] = one.raw[channel];
            energy += std::norm(one.raw[channel] - d_frame[channel][one.place]);
        }
    }
    return d_narrow.median_excess(raw, d_frame) > least_white * energy;
}

void crash_blanker::clean(int64_t count, std::array<sample*, 2> out)
{
    const int64_t margin = d_size / 4;
    bool is_unfilled = !d_crashes.empty();
    for (int pass = 0; pass < most_passes && (mark_crashes() || is_unfilled); pass++) {
        d_narrow.find(d_frame); // of which the crashes may have hidden some
        if (d_narrow.exists())
            fill_in();
        else
            for (const crash& one : d_crashes)
                d_frame[0][one.place] = d_frame[1][one.place] = 0;
        is_unfilled = false;
    }
    if (d_crashes.empty() || (d_narrow.exists() && !has_lowered_the_floor()))
        return;
    for (const crash& one : d_crashes) {
        const int64_t place = one.place;
        if (place < margin || place >= margin + count)
            continue;
        for (int channel = 0; channel < 2; channel++)
            out[channel][place - margin] = d_frame[channel][place] / d_taper[place];
        d_blanked++;
    }
}

void crash_blanker::advance(bool is_last)
{
    const int64_t hop = d_size / 2;
    while (is_last ? sent() < received() : sent() + latency() <= received()) {
        const int64_t first = sent(), count = std::min(hop, received() - first);
        std::array<sample*, 2> out;
        for (int channel = 0; channel < 2; channel++) {
            out[channel] = output[channel].extend(count);
            std::copy_n(input[channel].at(first), count, out[channel]);
        }
        d_seen += count;
        if (!is_on)
            continue;
        const bool is_suspect = d_is_crowded || has_peak(out[0], out[1], count);
        if (is_suspect || first / hop % frames_between_looks == 0) {
            load_frame(first - d_size / 4);
            d_narrow.find(d_frame);
            if (is_suspect || d_narrow.is_crowded())
                clean(count, out);
            d_is_crowded = d_narrow.is_crowded();
        }
    }
    // What is kept has to be moved, so that is done seldom.
    if (sent() - input[0].begin() > 2 * d_size)
        forget_before(sent() - d_size / 4);
}

} // namespace gr::polmod::kernel
