// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/support/fourier.h"
#include "kernel/support/pair_stage.h"

#include <optional>

namespace gr::polmod::kernel {

/*!
 * Finds the spectral lines of a block, and tells interference from a keyed carrier.
 *
 * Keying a tone's polarisation leaves a line at its frequency f, as steady as any other.
 * But the keying is real, or nearly so, and then its sidebands mirror each other: the
 * products X(f + d) X(f - d) all have one phase. Their sum is about as large as the
 * line's own power. Around any other line it adds up at random, except for a weaker sum
 * at each half of the symbol rate from the carrier.
 */
class line_judge
{
public:
    line_judge(double samples_per_symbol, int64_t size);

    void restart();

    //! The frequencies to cancel in the block from `first`, in cycles per sample.
    std::vector<double> interference_in(const tape_pair& samples, int64_t first);

    //! Whether the last block had a line that may yet prove to be interference.
    bool has_suspects() const { return !d_suspects.empty(); }

    //! Whether a keyed carrier was last seen at this frequency.
    bool is_carrier(double frequency) const;

    //! A Hann window: two that overlap by half add up to 1.
    const std::vector<float>& window() const { return d_window; }

private:
    struct line {
        double bin;
        float power, height; //!< in all, and its peak over the floor
        float mirrored = 0;  //!< the size of the sidebands' sum
        bool is_significant = false;
    };

    void transform(const tape_pair& samples, int64_t first);
    std::vector<line> find_lines() const;
    float floor_near(int64_t bin) const;
    bool is_floor_over(int64_t bin, float level) const;
    void measure_sidebands(std::vector<line>& lines);
    bool is_among(double bin, const std::vector<double>& bins) const;

    int64_t wrapped(int64_t bin) const
    {
        return bin >= 0 && bin < d_size ? bin : (bin % d_size + d_size) % d_size;
    }
    double distance(double a, double b) const
    {
        return std::abs(std::remainder(a - b, d_size));
    }

    int64_t d_size;
    double d_symbol_rate; // in bins
    std::vector<float> d_window, d_power;
    fourier d_fft;
    volk::vector<sample> d_first_spectrum;
    std::vector<double> d_suspects, d_cancelled;
    std::optional<double> d_carrier;
};

} // namespace gr::polmod::kernel
