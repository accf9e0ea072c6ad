// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/front_end/interference/interference.h"
#include "kernel/link/frames/frame_reader.h"
#include "kernel/support/stage_chain.h"
#include "link_plan.h"

namespace gr::polmod::kernel {

//! Whether a frame's CRC holds. In the first format that is by the nearest levels alone.
bool is_intact(const received_frame& frame);

//! A frame_reader behind the stages that a plan names.
class planned_reader
{
public:
    planned_reader(const link_plan& plan, bool with_host);

    void push(const sample* ch1, const sample* ch2, size_t count);
    void finish();

    //! The oldest frame that is ready, as if there had been no filter.
    std::optional<received_frame> next_frame();

    uint64_t clicks() const { return d_filter ? d_filter->clicks() : 0; }
    int tones() const { return d_filter ? d_filter->tones() : 0; }
    bool has_cancelled() const { return d_filter && d_filter->has_cancelled(); }

    //! The tone's, in cycles a sample, give or take a multiple of 1 / decimation.
    double frequency() const
    {
        return d_tracker ? d_tracker->frequency() / plan.decimation : 0;
    }

    const link_plan plan;
    frame_reader reader;

private:
    void advance(bool is_last);

    stage_chain d_stages;
    interference_stage* d_filter = nullptr;
    tone_finder* d_tracker = nullptr;
    int64_t d_read = 0;      // of the stages' output
    float d_noise_share = 1; // of a sample's noise that is independent of the others'
};

} // namespace gr::polmod::kernel
