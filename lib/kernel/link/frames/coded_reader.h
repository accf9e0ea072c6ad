// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/front_end/tone_finder.h"
#include "kernel/link/coding/coded_demodulator.h"
#include "received_frame.h"

namespace gr::polmod::kernel {

/*!
 * Decodes whole frames of the second format.
 *
 * No one setting suits every path: what follows a fast rotation is too noisy for a weak
 * signal, and an equaliser costs where there is no echo. So it tries one way after
 * another, with the code as the judge, and begins with the way that last worked.
 */
class coded_reader
{
public:
    //! Symbols that are read on each side of a frame.
    static constexpr int margin = 64;

    struct reading {
        received_frame frame;
        //! The one that worked, or else the cleanest. Its channels are not whitened.
        demodulated_frame pass;
    };

    //! `samples` are those behind the cells. If the cells are not a tone's, they allow a
    //! try at one, which pulses and echoes need.
    coded_reader(const cell_buffer& cells, const tape_pair& samples, double guard);

    //! Reads the frame from `start`, and nothing of it after `end`. Both count cells.
    reading read(const frame::header& header, double start, double end, bool has_samples);

private:
    struct way {
        bool as_tone, with_equaliser;
        float gain;
    };

    //! The cells of a tone from `first` to `end`, which count from `first`.
    cell_buffer cells_as_tone(int64_t first, double end);

    const cell_buffer& d_cells;
    const tape_pair& d_samples;
    double d_guard;
    std::vector<way> d_ways;
    std::optional<tone_finder> d_finder;
};

} // namespace gr::polmod::kernel
