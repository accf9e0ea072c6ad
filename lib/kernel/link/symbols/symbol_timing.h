// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "cell_buffer.h"
#include "kernel/core/ratio.h"

#include <deque>
#include <optional>

namespace gr::polmod::kernel {

/*!
 * Finds the edges of unframed symbols, and sums the coherency between them.
 *
 * A window one symbol long is fully polarised when it lies within a symbol, and less so
 * when it straddles two, whatever the waveform and the channel. So the depolarisation of
 * a sliding window has a line at the symbol rate, whose phase is the timing. Averaging
 * that line over the symbols on both sides leaves no loop to pull in: the first symbol is
 * timed as well as any.
 *
 * The line is L = sum of dop^2 exp(2 pi j k / 8) over eight windows a symbol. Under noise
 * alone |L|^2 is exponential, so 16 times its mean is passed once in e^16 = 9 million.
 * Votes that agree add as n^2 and others as n, so |L|^2 over 3 times their summed energy
 * tells the right symbol rate from a wrong one.
 */
class symbol_timing
{
public:
    struct symbol {
        coherency mean;
        double end_sample;
        bool timed; //!< false where no change of polarisation was near enough to time it
    };

    symbol_timing(double samples_per_symbol, double guard, int span, whitener noise);

    //! The fewest samples that push() takes.
    size_t needed() const { return d_cells.samples_per_cell(); }

    //! Returns how many of the samples it took.
    size_t push(const sample* ch1, const sample* ch2, size_t count);

    void set_noise(const whitener& noise) { d_noise = noise; }
    const whitener& noise() const { return d_noise; }

    //! Declares the end of the stream, so that pop() stops waiting for later symbols.
    void finish() { d_finished = true; }

    std::optional<symbol> pop();

private:
    static constexpr int phases = 8;

    //! One symbol period's part of the line, and the variance that noise alone gives it.
    struct vote {
        std::complex<double> line;
        double variance;
        double energy;

        void add(const vote& other, double sign)
        {
            line += sign * other.line;
            variance += sign * other.variance;
            energy += sign * other.energy;
        }
    };

    vote cast_vote(int64_t period) const;
    bool centre_votes();

    double d_samples_per_symbol;
    cell_buffer d_cells;
    double d_period; // cells per symbol
    double d_trim;   // cells ignored at each edge
    int d_span;
    whitener d_noise;

    std::deque<vote> d_votes;
    int64_t d_next_vote = 0;
    vote d_total{};
    double d_next_start = 0; // in symbol periods
    bool d_finished = false;
};

} // namespace gr::polmod::kernel
