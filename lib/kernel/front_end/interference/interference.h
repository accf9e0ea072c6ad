// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "click_blanker.h"
#include "line_judge.h"

#include <atomic>
#include <deque>

namespace gr::polmod::kernel {

/*!
 * Blanks clicks, and then cancels steady tones, in blocks of about 256 symbols.
 *
 * A tone is fitted in each block and subtracted, under windows that overlap by half. The
 * fit takes with it two bins' worth of the signal, under 1% even beside the carrier; a
 * notch as deep would take five times that. While there is nothing to cancel, samples
 * pass at once, and only one block in eight is looked at, afterwards.
 */
class interference_stage : public pair_stage
{
public:
    explicit interference_stage(double samples_per_symbol, bool cancels_tones = true);

    void advance(bool is_last) override;
    void restart() override;

    //! Any thread may ask.
    uint64_t clicks() const { return d_clicks; }
    int tones() const { return d_tones; }

    //! Whether any tone has been taken out of this stream.
    bool has_cancelled() const { return d_has_cancelled; }

private:
    struct tone {
        double frequency;
        int64_t origin;
        std::array<sample, 2> amplitudes; //!< at the origin
    };
    using tone_list = std::vector<tone>;

    tone_list tones_in(int64_t first);
    void cancel_next_block();
    void send(int64_t end, const tone_list& fading, const tone_list& rising);
    const sample* carrier_of(double frequency, int64_t since, int64_t count);

    int64_t d_size;
    std::optional<line_judge>
        d_judge; // not for symbols so long that a block would be huge
    click_blanker d_blanker;
    volk::vector<sample> d_carrier;

    int64_t d_next = 0;            // the start of the next block to look at
    int d_blocks_left = 0;         // to look at without a pause
    std::deque<tone_list> d_found; // in the last blocks, oldest first
    bool d_has_cancelled = false;
    std::atomic<uint64_t> d_clicks = 0;
    std::atomic<int> d_tones = 0;
};

} // namespace gr::polmod::kernel
