// SPDX-License-Identifier: GPL-3.0-or-later
#include "line_judge.h"

#include "kernel/support/dispatch.h"
#include "kernel/support/vectors.h"

#include <gnuradio/math.h>

namespace gr::polmod::kernel {

namespace {

constexpr int group = 32, skirt = 6, most_lines = 8;

// Heights over the floor: of a line seen once, twice running, and already cancelled. A
// polarised signal's own bins pass h once in e^h.
constexpr float sure_height = 40, repeated_height = 12, least_height = 5;

void power_loop(const sample* __restrict a,
                const sample* __restrict b,
                size_t count,
                float* __restrict power)
{
    for (size_t k = 0; k < count; k++)
        power[k] = norm(load(a, k)) + norm(load(b, k));
}

void window_loop(const sample* __restrict block,
                 const float* __restrict window,
                 size_t count,
                 sample* __restrict out)
{
    for (size_t n = 0; n < count; n++)
        store(out, n, window[n] * load(block, n));
}

void mean_loop(const float* __restrict power, size_t groups, float* __restrict means)
{
    for (size_t g = 0; g < groups; g++) {
        eight_floats sum{}, part;
        for (int k = 0; k < group; k += 8) {
            load_vector(part, power + g * group + k);
            sum += part;
        }
        means[g] = sum_of_lanes(sum) / group;
    }
}

//! Sets a bit for each peak of a group over `lowest`. It reads a bin beyond each end.
void peak_loop(const float* power, float lowest, uint32_t* peaks)
{
    uint32_t found = 0;
    for (int k = 0; k < group; k++)
        found |= uint32_t((power[k] > lowest) & (power[k] >= power[k - 1]) &
                          (power[k] > power[k + 1]))
                 << k;
    *peaks = found;
}

void count_loop(const float* power, float level, int* over)
{
    int count = 0;
#pragma GCC unroll 1
    for (int k = 0; k < group; k++)
        count += power[k] > level;
    *over = count;
}

//! The largest value that half of a group reach. Counting has no branches to mispredict.
void median_loop(const float* power, float* median)
{
    int reached[group] = {};
    for (int other = 0; other < group; other++) {
#pragma GCC unroll 1
        for (int k = 0; k < group; k++)
            reached[k] += power[other] >= power[k];
    }
    float most = 0;
    for (int k = 0; k < group; k++)
        most = std::max(most, power[k] * (reached[k] >= group / 2));
    *median = most;
}

} // namespace

line_judge::line_judge(double samples_per_symbol, int64_t size)
    : d_size(size),
      d_symbol_rate(size / samples_per_symbol),
      d_window(size),
      d_power(size),
      d_fft(size),
      d_first_spectrum(size)
{
    for (int64_t n = 0; n < size; n++)
        d_window[n] = (1 - std::cos(2 * GR_M_PI * n / size)) / 2;
}

void line_judge::restart()
{
    d_suspects = d_cancelled = {};
    d_carrier.reset();
}

bool line_judge::is_carrier(double frequency) const
{
    return d_carrier && distance(frequency * d_size, *d_carrier) < 3;
}

bool line_judge::is_among(double bin, const std::vector<double>& bins) const
{
    return std::any_of(
        bins.begin(), bins.end(), [&](double other) { return distance(bin, other) < 1; });
}

void line_judge::transform(const tape_pair& samples, int64_t first)
{
    for (int channel = 0; channel < 2; channel++) {
        const sample* block = samples[channel].at(first);
        dispatch<window_loop>(block, d_window.data(), size_t(d_size), d_fft.input.data());
        d_fft.execute();
        if (channel == 0)
            d_fft.output.swap(d_first_spectrum);
    }
    dispatch<power_loop>(
        d_first_spectrum.data(), d_fft.output.data(), size_t(d_size), d_power.data());
}

// The higher of the two sides' medians, so that the edge of a band is no line.
float line_judge::floor_near(int64_t bin) const
{
    float floor = 0;
    for (const int side : { -1, 1 }) {
        std::array<float, group> near;
        for (int k = 0; k < group; k++)
            near[k] = d_power[wrapped(bin + side * (4 + k))];
        float median;
        dispatch<median_loop>(near.data(), &median);
        floor = std::max(floor, median / 0.8f);
    }
    return floor;
}

// Counting is far cheaper than a median, and turns away nearly every peak.
bool line_judge::is_floor_over(int64_t bin, float level) const
{
    if (bin < 4 + group || bin + 4 + group > d_size)
        return floor_near(bin) > level;
    const auto median_is_over = [level](const float* near) {
        int over;
        dispatch<count_loop>(near, 0.8f * level, &over);
        return over >= group / 2;
    };
    return median_is_over(&d_power[bin + 4]) || median_is_over(&d_power[bin - 3 - group]);
}

std::vector<line_judge::line> line_judge::find_lines() const
{
    const int64_t groups = d_size / group;
    std::vector<float> means(groups);
    dispatch<mean_loop>(d_power.data(), size_t(groups), means.data());
    const float rounding = 1e-7f * *std::max_element(means.begin(), means.end());

    std::vector<float> ring(d_size + 2); // the spectrum, with a neighbour at each end
    ring.front() = d_power.back();
    *std::copy(d_power.begin(), d_power.end(), ring.begin() + 1) = d_power.front();

    std::vector<line> lines;
    for (int64_t g = 0; g < groups; g++) {
        const float quiet =
            std::min(means[g + 1 < groups ? g + 1 : 0], means[(g ? g : groups) - 1]);
        uint32_t peaks;
        dispatch<peak_loop>(
            &ring[1 + g * group], least_height * quiet + rounding, &peaks);
        for (; peaks; peaks &= peaks - 1) {
            const int64_t k = g * group + __builtin_ctz(peaks);
            const float peak = d_power[k];
            const float below = d_power[wrapped(k - 1)], above = d_power[wrapped(k + 1)];
            const float least = d_cancelled.empty() ? repeated_height : least_height;
            if (is_floor_over(k, peak / least))
                continue;
            const double a = std::sqrt(below), b = std::sqrt(peak), c = std::sqrt(above);
            const double bin =
                k + 2 * (c - a) / (a + 2 * b + c); // exact under this window
            const float height = peak / (floor_near(k) + rounding);
            if (height > (is_among(bin, d_cancelled) ? least_height : repeated_height))
                lines.push_back({ bin, below + peak + above, height });
        }
    }
    std::stable_sort(lines.begin(), lines.end(), [](const line& a, const line& b) {
        return a.power > b.power;
    });
    lines.resize(std::min<size_t>(lines.size(), most_lines));
    return lines;
}

void line_judge::measure_sidebands(std::vector<line>& lines)
{
    const sample* spectra[] = { d_first_spectrum.data(), d_fft.output.data() };
    for (const auto& found : lines)
        for (int k = -skirt; k <= skirt; k++)
            d_power[wrapped(std::llround(found.bin) + k)] = 0;

    for (auto& found : lines) {
        const int64_t twice = std::llround(2 * found.bin);
        std::complex<double> sums[2][2];
        double variance = 0;
        for (int64_t k = twice / 2 + 1; k < found.bin + 0.6 * d_symbol_rate; k++) {
            const int64_t up = wrapped(k), down = wrapped(twice - k);
            const double weight = double(d_power[up]) * d_power[down];
            variance += weight;
            for (int i = 0; weight > 0 && i < 4; i++)
                sums[i / 2][i % 2] += std::complex<double>(spectra[i / 2][up]) *
                                      std::complex<double>(spectra[i % 2][down]);
        }
        const double size = std::norm(sums[0][0]) + std::norm(sums[1][1]) +
                            std::norm(sums[0][1] + sums[1][0]) / 2;
        found.mirrored = 2 * std::sqrt(size);
        // The window ties neighbouring bins, which doubles the variance.
        found.is_significant =
            size > 12 * variance && found.mirrored > 1e-3 * found.power;
    }
}

std::vector<double> line_judge::interference_in(const tape_pair& samples, int64_t first)
{
    transform(samples, first);
    auto lines = find_lines();
    measure_sidebands(lines);

    const line* best = nullptr;
    for (const auto& found : lines)
        if (!best || found.mirrored > best->mirrored)
            best = &found;
    const bool has_carrier =
        best && best->is_significant && best->mirrored > 0.2f * best->power;
    if (has_carrier)
        d_carrier = best->bin;

    const auto is_wanted = [&](const line& found) {
        const double rates = distance(found.bin, best->bin) / d_symbol_rate;
        const auto is_at_multiple = [&](double step) {
            return std::abs(std::remainder(rates, step)) * d_symbol_rate < 2;
        };
        const bool is_likeliest =
            found.mirrored > 0.6f * best->mirrored &&
            (found.is_significant || found.mirrored > 0.1f * found.power);
        const bool is_of_host = found.is_significant &&
                                found.mirrored > 0.6f * found.power &&
                                !is_at_multiple(0.5);
        // Transitions and headers leave weak lines of their own, and the weakest do no
        // harm.
        const float harmless = is_at_multiple(0.5) ? 0.25f : 0.02f;
        return is_carrier(found.bin / d_size) ||
               (is_likeliest &&
                !(has_carrier && is_at_multiple(0.5) && &found != best)) ||
               is_of_host || (has_carrier && found.power < harmless * best->power);
    };
    std::vector<double> suspects, cancelled, frequencies;
    for (const auto& found : lines) {
        if (is_wanted(found))
            continue;
        suspects.push_back(found.bin);
        if (found.height > sure_height || is_among(found.bin, d_suspects)) {
            cancelled.push_back(found.bin);
            frequencies.push_back(found.bin / d_size);
        }
    }
    d_suspects = suspects;
    d_cancelled = cancelled;
    return frequencies;
}

} // namespace gr::polmod::kernel
