// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/support/fourier.h"
#include "kernel/support/pair_stage.h"

#include <atomic>
#include <optional>

namespace gr::polmod::kernel {

/*!
 * Shifts the strongest spectral line to 0 Hz, block by block.
 *
 * Tilts lie in [-90, 90), so the p component never changes sign and about half the power
 * stays in the carrier. Each block is shifted by the line in its own spectrum and its two
 * neighbours', which serves a burst from its first symbol.
 *
 * A line d bins above bin k has the amplitudes 1/d and 1/(1 - d) there and in the next,
 * so d = above / (below + above). An error of f cycles a symbol loses sinc^2(f) of the
 * energy: under 0.02 dB for half a bin of a block of 16 symbols.
 *
 * A line that lasts also turns by the same angle from each block to the next, which the
 * sidebands do not. The mean of that product gives its frequency finely, and shows it
 * when noise or an echo has sunk it below them.
 *
 * A line that is steady and clear is then held with no transforms: the sum of each
 * shifted block shows that it is still there, and by how much it has turned.
 */
class tone_finder : public pair_stage
{
public:
    explicit tone_finder(double samples_per_symbol);

    void advance(bool is_last) override;
    void restart() override;

    //! In cycles per sample. Any thread may ask.
    double frequency() const { return d_frequency; }

    //! Of one channel's block, once it is shifted.
    struct block_sums {
        sample shifted;
        float power;
    };

private:
    void add_spectrum();
    double strongest_line();
    std::optional<double> steady_line(double near_line) const;
    void analyse_block();
    bool hold_block();
    void tune(double frequency);
    //! Shifts the last block's start by the line that it had there, if that has jumped.
    void finish_with(double earlier, std::complex<double> phase, int64_t first);
    std::array<block_sums, 2> shift_block();

    int64_t d_size;
    fourier d_fft;
    volk::vector<sample> d_turns;
    std::array<std::vector<float>, 3> d_spectra;
    std::vector<float> d_total;
    float d_peak_power = 0;
    float d_all_power = 0;
    double d_symbol_rate; // in bins
    std::array<volk::vector<sample>, 2> d_last_bins;
    //! Each bin times its conjugate a block before: the last two, and their long mean.
    std::array<volk::vector<sample>, 2> d_steps;
    volk::vector<sample> d_mean_steps;
    int64_t d_analysed = 0;

    int d_clear_blocks = 0; // in a row
    bool d_was_clear = false;
    std::array<sample, 2> d_last_sums;
    bool d_has_sums = false;
    float d_usual_share = 0;          // of a held block's power that lies in the line
    std::complex<double> d_phase = 1; // of the next block's first turn
    std::complex<double> d_block_turn = 1;
    int d_blocks_since_tuning = 0;
    double d_lag = 0; // cycles by which the line has turned in those blocks
    std::atomic<double> d_frequency = 0;
};

} // namespace gr::polmod::kernel
