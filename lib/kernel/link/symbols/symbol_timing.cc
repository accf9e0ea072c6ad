// SPDX-License-Identifier: GPL-3.0-or-later
#include "symbol_timing.h"

#include "kernel/support/require.h"

#include <array>
#include <gnuradio/math.h>

namespace gr::polmod::kernel {

namespace {

constexpr size_t cells_per_push = 4096;

// The line must stand this far above the noise, in power, to move the timing. Otherwise
// the timing would wander through a long run of one symbol, and drop or repeat one.
constexpr double significance = 16;

} // namespace

symbol_timing::symbol_timing(double samples_per_symbol,
                             double guard,
                             int span,
                             whitener noise)
    : d_samples_per_symbol(
          require_within("samples_per_symbol", samples_per_symbol, 2.0, 1e7)),
      d_cells(samples_per_symbol, false),
      d_period(d_cells.cells_per_symbol()),
      // A cell whose middle lies beyond the edge belongs to the neighbour.
      d_trim(std::max(require_within("guard", guard, 0.0, 0.9) * d_period, 1.0) / 2),
      d_span(require_within("timing_span", span, 1, 4096)),
      d_noise(noise)
{
}

size_t symbol_timing::push(const sample* ch1, const sample* ch2, size_t count)
{
    const size_t cells = std::min(count / needed(), cells_per_push);
    d_cells.forget_before((d_next_start - 1) * d_period);
    d_cells.append(ch1, ch2, cells);
    return cells * needed();
}

symbol_timing::vote symbol_timing::cast_vote(int64_t period) const
{
    static const auto turns = [] {
        std::array<std::complex<double>, phases> table;
        for (int j = 0; j < phases; j++)
            table[j] = std::polar(1.0, 2 * GR_M_PI * j / phases);
        return table;
    }();

    // Each window is the tail of this period and the head of the next.
    const double start = period * d_period, step = d_period / phases;
    const auto slice = [&](int j) {
        return d_cells.integrate(start + j * step, start + (j + 1) * step);
    };
    std::array<coherency, phases + 1> tails;
    for (int j = phases - 1; j >= 0; j--) {
        tails[j] = tails[j + 1];
        tails[j].add(slice(j));
    }

    std::complex<double> line;
    double best = 0;
    coherency head;
    for (int j = 0; j < phases; j++) {
        coherency window = tails[j];
        window.add(head);
        head.add(slice(phases + j));
        const double polarised = unit_stokes(d_noise.whiten(window)).dop_squared();
        if (!(polarised < 2)) // silence
            return {};
        line += polarised * turns[j];
        best = std::max(best, polarised);
    }

    // The best window lies within one symbol, so what it lacks is noise.
    const double lack = 1 - best, rounding = 1e-10;
    const double swing = best + 8 / d_samples_per_symbol; // with noise times noise
    return { line,
             lack * lack * swing / d_samples_per_symbol + rounding,
             std::norm(line) };
}

// Makes d_total the sum of the votes within d_span of the next symbol, if they are all
// in.
bool symbol_timing::centre_votes()
{
    const auto centre = static_cast<int64_t>(d_next_start);
    for (; d_next_vote <= centre + d_span; d_next_vote++) {
        if ((d_next_vote + 2) * d_period > d_cells.end())
            return d_finished;
        d_votes.push_back(cast_vote(d_next_vote));
        d_total.add(d_votes.back(), 1);
        if (d_votes.size() > 2u * d_span + 1) {
            d_total.add(d_votes.front(), -1);
            d_votes.pop_front();
        }
    }
    return true;
}

std::optional<symbol_timing::symbol> symbol_timing::pop()
{
    if (!centre_votes())
        return std::nullopt;

    double start = d_next_start;
    const double strength = std::norm(d_total.line);
    const bool significant = strength > significance * std::max(d_total.variance, 1e-10);
    // Edges at another rate are significant too, but their votes do not agree.
    const bool timed = significant && strength > 3 * d_total.energy;
    if (significant)
        start += std::remainder(std::arg(d_total.line) / (2 * GR_M_PI) - start, 1.0);
    if ((start + 0.5) * d_period > d_cells.end())
        return std::nullopt;
    d_next_start = start + 1;

    const double from = std::max(start * d_period + d_trim, 0.0);
    const double to = std::min<double>(d_next_start * d_period - d_trim, d_cells.end());
    return symbol{ d_cells.mean_over(from, to),
                   d_next_start * d_samples_per_symbol,
                   timed };
}

} // namespace gr::polmod::kernel
