// SPDX-License-Identifier: GPL-3.0-or-later
#include "planned_reader.h"

#include "kernel/front_end/fast_filter.h"
#include "kernel/link/frames/pilot_channel.h"

#include <gnuradio/polmod/frame_decisions.h>

namespace gr::polmod::kernel {

namespace {

// The stages and the reader work on so many samples at a time, which stay in the cache.
constexpr size_t stretch = 8192;

} // namespace

bool is_intact(const received_frame& frame)
{
    const auto& header = frame.header;
    if (header.is_coded())
        return frame.decoded.is_good;
    const size_t pilots = frame::pilot_tilts.size(), count = header.payload_symbols();
    if (frame.ratios.size() < pilots + count)
        return false;
    const sample* ratios = frame.ratios.data();
    auto labels =
        nearest_levels(channel_of_pilots(ratios), ratios + pilots, count, header.levels);
    if ((header.levels & (header.levels - 1)) == 0)
        for (auto& label : labels)
            label ^= label >> 1;
    std::vector<uint8_t> data;
    return frame::read_payload(header, labels.data(), data);
}

planned_reader::planned_reader(const link_plan& chosen, bool with_host)
    : plan(chosen),
      reader(
          plan.samples_per_symbol / plan.decimation, plan.coherent, plan.guard, with_host)
{
    if (with_host && (plan.coherent || plan.decimation != 1))
        throw std::invalid_argument("a tone carries no host signal");
    const double samples_per_symbol = plan.samples_per_symbol / plan.decimation;
    if (!plan.taps.empty()) {
        d_stages.add<fast_filter>(plan.taps, plan.decimation);
        float passed = 0;
        for (const sample tap : plan.taps)
            passed += std::norm(tap);
        d_noise_share = std::min(passed * plan.decimation, 1.0f);
    }
    if (plan.cancels)
        d_filter =
            d_stages.add<interference_stage>(samples_per_symbol, !plan.keeps_tones);
    if (plan.tracks_carrier)
        d_tracker = d_stages.add<tone_finder>(samples_per_symbol);
    d_stages.restart();
}

void planned_reader::push(const sample* ch1, const sample* ch2, size_t count)
{
    // With no stage, only the samples of a cell that two calls share are copied.
    for (size_t done = 0; done < count;) {
        const size_t held = d_stages.output[0].end() - d_read;
        if (d_stages.is_empty() && held == 0)
            done += reader.push(ch1 + done, ch2 + done, count - done);
        const size_t length = std::min(
            count - done, d_stages.is_empty() ? reader.needed() - held : stretch);
        d_stages.input[0].append(ch1 + done, length);
        d_stages.input[1].append(ch2 + done, length);
        advance(false);
        done += length;
    }
}

void planned_reader::finish()
{
    advance(true);
    const auto& rest = d_stages.output;
    reader.finish(rest[0].at(d_read), rest[1].at(d_read), rest[0].end() - d_read);
}

void planned_reader::advance(bool is_last)
{
    d_stages.advance(is_last);
    auto& ready = d_stages.output;
    d_read +=
        reader.push(ready[0].at(d_read), ready[1].at(d_read), ready[0].end() - d_read);
    for (auto& channel : ready)
        channel.forget_before(d_read);
}

std::optional<received_frame> planned_reader::next_frame()
{
    if (reader.frames.empty())
        return std::nullopt;
    auto frame = std::move(reader.frames.front());
    reader.frames.pop_front();
    frame.start *= plan.decimation;
    if (frame.looks > 1 && d_noise_share < 1) {
        frame.es_over_n0 *= d_noise_share;
        frame.looks = std::max(frame.looks * d_noise_share, 1.0);
        for (auto& strength : frame.strengths)
            strength *= d_noise_share;
    }
    return frame;
}

} // namespace gr::polmod::kernel
