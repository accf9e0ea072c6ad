// SPDX-License-Identifier: GPL-3.0-or-later
#include "switch_decoder.h"

#include "kernel/support/require.h"

#include <gnuradio/math.h>
#include <volk/volk.h>

namespace gr::polmod::kernel {

namespace {

constexpr double turn = 2 * GR_M_PI;
constexpr double memory = 0.7; // the share of an estimate that outlasts a block

} // namespace

switch_decoder::switch_decoder(double dwell, double guard)
    : d_dwell(require_within("dwell", dwell, 4.0, 1e5)),
      d_clean(std::max(std::floor((1 - require_within("guard", guard, 0.0, 0.9)) * dwell),
                       2.0)),
      d_block(std::clamp(128 * dwell, 2048.0, std::max(32 * dwell, 65536.0))),
      d_middle(dwell / 2)
{
    for (int64_t lag = 1; lag <= dwell / 3; lag *= 2)
        d_correlations.emplace_back(lag, 0);
    d_correlations.emplace_back(std::llround(2 * dwell), 0);
}

// The switch steps the phase up and down alike, so the correlation at a short lag, or at
// a whole cycle, turns by the carrier's advance alone. Each lag refines the one before.
void switch_decoder::find_carrier(int64_t first, int64_t end)
{
    for (auto& [lag, correlation] : d_correlations) {
        const int64_t from = std::max(first, lag);
        sample product;
        if (from < end)
            volk_32fc_x2_conjugate_dot_prod_32fc_u(
                &product, input.at(from), input.at(from - lag), end - from);
        correlation = memory * correlation + wide(product);
        if (correlation != 0.0)
            d_advance +=
                std::remainder(std::arg(correlation) - d_advance * lag, turn) / lag;
    }
}

void switch_decoder::remove_carrier(int64_t first, int64_t end)
{
    wide oscillator = std::polar(1.0, -(d_phase + d_advance * (first - d_analysed)));
    const wide step = std::polar(1.0, -d_advance);
    d_origin = first;
    d_sums.resize(end - first + 1);
    d_powers.resize(d_sums.size());
    for (int64_t n = 0; n < end - first; n++, oscillator *= step) {
        const wide value = wide(input[first + n]) * oscillator;
        d_sums[n + 1] = d_sums[n] + value;
        d_powers[n + 1] = d_powers[n] + std::norm(value);
    }
    d_phase = std::remainder(d_phase + d_advance * (end - d_analysed), turn);
}

// A window in the clean part of a dwell holds a constant. What a constant fails to
// explain rises and falls once a dwell, and the phase of that line is the switch's.
void switch_decoder::find_switching(int64_t first, int64_t end)
{
    const auto width = static_cast<int64_t>(d_clean);
    const int64_t stride = std::max<int64_t>(d_dwell / 16, 1);
    d_line *= memory;
    d_line_noise *= memory * memory;
    for (double start = first; start + d_dwell + width <= end; start += d_dwell) {
        wide vote, turns;
        double total = 0, count = 0;
        for (int64_t n = std::ceil(start); n < start + d_dwell; n += stride, count++) {
            const int64_t a = n - d_origin, b = a + width;
            const double misfit =
                d_powers[b] - d_powers[a] - std::norm(d_sums[b] - d_sums[a]) / width;
            const wide place = std::polar(1.0, turn * (n + width / 2.0) / d_dwell);
            vote -= misfit * place;
            turns += place;
            total += misfit;
        }
        vote += turns * (total / count); // the windows need not cover the turn evenly
        d_line += vote;
        d_line_noise += std::norm(vote);
    }
    if (!(std::norm(d_line) > 10 * d_line_noise))
        return;

    // The first lock picks the dwell that covers a quarter of a dwell into the stream.
    const double found = std::arg(d_line) / turn * d_dwell;
    const double near = d_is_locked ? d_middle : d_middle - d_dwell / 4;
    d_middle = near + std::remainder(found - near, d_dwell);
    d_is_locked = true;
}

switch_decoder::wide switch_decoder::sum(double from, double to) const
{
    const auto until = [this](double time) {
        const double place = std::clamp<double>(time - d_origin, 0, d_sums.size() - 1);
        const size_t below = std::min<size_t>(place, d_sums.size() - 2);
        return d_sums[below] + (place - below) * (d_sums[below + 1] - d_sums[below]);
    };
    return until(to) - until(from);
}

// Channel 1 is taken half from before channel 2's dwell and half from after. So both are
// centred on one instant, and an error in the carrier's frequency turns them alike.
void switch_decoder::emit(double until)
{
    const double half = d_clean / 2;
    for (; d_middle + 2 * d_dwell <= until; d_middle += 2 * d_dwell) {
        if (d_middle < d_origin)
            continue;
        const double second = d_middle + d_dwell, next = second + d_dwell;
        *output[0].extend(1) =
            sample((sum(d_middle, d_middle + half) + sum(next - half, next)) / d_clean);
        *output[1].extend(1) = sample(sum(second - half, second + half) / d_clean);
        *ends.extend(1) = second + d_dwell / 2;
    }
}

void switch_decoder::advance(bool is_last)
{
    const auto reach = static_cast<int64_t>(3 * d_dwell) + 2;
    while (d_analysed + (is_last ? 1 : d_block) <= input.end()) {
        const int64_t first = d_analysed, end = std::min(first + d_block, input.end());
        find_carrier(first, end);
        remove_carrier(std::max<int64_t>(first - reach, 0), end);
        find_switching(first, end);
        emit(end);
        d_analysed = end;
    }
    input.forget_before(d_analysed - reach);
}

} // namespace gr::polmod::kernel
