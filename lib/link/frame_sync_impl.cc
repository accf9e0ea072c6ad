// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_tags.h"
#include "kernel/link/finding/link_keeper.h"
#include "receiver_sync.h"
#include "support/guarded_block.h"
#include "support/held_tags.h"
#include "support/tag_pruner.h"

#include <atomic>
#include <chrono>
#include <gnuradio/block_detail.h>
#include <gnuradio/io_signature.h>
#include <utility>

namespace gr::polmod {

namespace {

constexpr int host_port = 2;

using clock = std::chrono::steady_clock;

// A call of a Python block downstream costs more than several frames, so those of a fast
// stream go out in batches. A slower stream's never wait.
constexpr double fast_rate = 4e6, longest_wait = 0.04; // samples a second, and seconds
constexpr size_t most_gathered = 15 << 18, most_taken = 1 << 17;

gr::io_signature::sptr sync_ports(bool host)
{
    const std::vector<int> sizes{ sizeof(gr_complex), sizeof(float), sizeof(gr_complex) };
    return gr::io_signature::makev(host ? 3 : 1, host ? 3 : 2, sizes);
}

size_t items_of(const kernel::received_frame& frame)
{
    return frame::pilot_tilts.size() + frame.header.payload_symbols();
}

class frame_sync_impl : public guarded_block<receiver_sync>
{
public:
    explicit frame_sync_impl(const sync_settings& settings)
        : gr::block("frame_sync", channel_ports(), sync_ports(settings.host)),
          d_settings(settings),
          d_keeper(new_keeper())
    {
        size_output_buffers(*this, 0.5); // a batch fits the half that one call may fill
        set_tag_propagation_policy(TPP_DONT);
    }

    bool locked() const override { return d_locked; }
    uint64_t header_errors() const override { return d_header_errors; }
    uint64_t other_versions() const override { return d_other_versions; }
    uint64_t clicks() const override { return d_clicks; }
    int tones() const override { return d_tones; }
    double frequency() const override { return d_frequency; }
    bool is_spared() const override { return d_is_spared; }

    void restart() override
    {
        d_keeper = new_keeper();
        d_host_tags = {};
        d_pruner = {};
        d_gathered = d_frame_sent = d_taken = d_host_sent = 0;
        d_finished = d_is_spared = false;
        note_figures();
    }

    // A look calls Python, so it must not outlive the flowgraph's threads.
    bool stop() override
    {
        d_keeper->wait_for_look();
        return true;
    }

    // The start of a frame that was half sent may be lost, so all of it is sent again.
    void resume() override
    {
        d_frame_sent = 0;
        d_pruner = {};
    }

    void forecast(int, gr_vector_int& required) override
    {
        const bool can_work = has_host() || frames_are_due() || d_keeper->is_looking() ||
                              channels_end_within(*this, 1);
        std::fill(required.begin(), required.end(), can_work ? 0 : 1);
    }

    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& inputs,
                gr_vector_void_star& outputs) override
    {
        const size_t available = std::min(ninput_items[0], ninput_items[1]);
        if (!has_host() && !frames_are_due())
            d_gathered += take(inputs, available);
        if (d_finished && !has_host() && d_keeper->frames.empty() &&
            !d_keeper->is_looking())
            return WORK_DONE;

        const size_t made = frames_are_due() ? emit_frames(outputs, noutput_items) : 0;
        for (size_t port = 0; port < std::min<size_t>(outputs.size(), host_port); port++)
            produce(port, made);
        if (d_settings.host)
            produce(host_port, emit_host(outputs[host_port], noutput_items));
        return WORK_CALLED_PRODUCE;
    }

private:
    std::unique_ptr<kernel::link_keeper> new_keeper() const
    {
        return std::make_unique<kernel::link_keeper>(
            d_settings.plan, d_settings.search, d_settings.host);
    }

    bool has_host() const { return d_keeper->host.end() > d_host_sent; }

    bool frames_are_due() const
    {
        const double waited =
            std::chrono::duration<double>(clock::now() - d_batch_start).count();
        const bool is_gathering = waited < longest_wait &&
                                  d_gathered > fast_rate * waited &&
                                  d_gathered < most_gathered;
        return !d_keeper->frames.empty() && (d_finished || !is_gathering);
    }

    size_t take(const gr_vector_const_void_star& inputs, size_t available)
    {
        const auto* ch1 = static_cast<const gr_complex*>(inputs[0]);
        const auto* ch2 = static_cast<const gr_complex*>(inputs[1]);
        const size_t used = std::min({ available, most_taken, d_keeper->room() });
        if (used > 0)
            d_keeper->push(ch1, ch2, used);
        else if (channels_end_within(*this, 1) && !std::exchange(d_finished, true))
            d_keeper->finish();
        if (d_keeper->is_looking())
            d_keeper->resume();
        if (d_settings.host)
            hold_host_tags(used);
        d_taken += used;
        consume_each(used);
        note_figures();
        return used;
    }

    void note_figures()
    {
        const auto counts = d_keeper->counts();
        d_header_errors = counts.header_errors;
        d_other_versions = counts.other_versions;
        d_clicks = counts.clicks;
        const auto* reading = d_keeper->reading();
        d_locked = reading && reading->reader.locked();
        d_tones = reading ? reading->tones() : 0;
        d_frequency = reading ? reading->frequency() : 0;
    }

    void hold_host_tags(size_t count)
    {
        const uint64_t first = nitems_read(0);
        for (const auto& tag : channel_tags(*this, first, first + count))
            d_host_tags.hold(tag, d_taken + (tag.offset - first));
    }

    bool is_shortened(const kernel::received_frame& frame) const
    {
        return d_settings.shortens_coded && frame.header.is_coded();
    }

    void
    tag_frame(const kernel::received_frame& frame, uint64_t offset, bool with_soft_bits)
    {
        const auto& keys = frame_keys();
        auto notes = d_describer.describe(frame, with_soft_bits);
        if (is_shortened(frame)) {
            const auto ratios = pmt::init_c32vector(
                frame.header.payload_symbols(), &frame.ratios[frame::pilot_tilts.size()]);
            notes = pmt::acons(keys.ratios, ratios, notes);
        }
        add_item_tag(0, offset, keys.pilots, pmt::PMT_T);
        add_item_tag(0, offset, keys.levels, pmt::from_long(frame.header.levels));
        add_item_tag(0, offset, keys.frame, notes);
    }

    size_t emit_frames(const gr_vector_void_star& outputs, size_t room)
    {
        if (d_settings.shortens_coded)
            d_pruner.prune(*detail()->output(0));
        size_t made = 0;
        while (made < room && !d_keeper->frames.empty()) {
            auto& frame = d_keeper->frames.front();
            const size_t items = is_shortened(frame) ? shortened_items : items_of(frame);
            if (d_frame_sent == 0) {
                d_is_spared = frame.is_spared;
                frame.ratios.resize(items_of(frame), kernel::unknown);
                frame.strengths.resize(frame.ratios.size());
                tag_frame(frame, nitems_written(0) + made, outputs.size() > 1);
            }
            const size_t count = std::min(items - d_frame_sent, room - made);
            std::copy_n(&frame.ratios[d_frame_sent],
                        count,
                        static_cast<gr_complex*>(outputs[0]) + made);
            if (outputs.size() > 1)
                std::copy_n(&frame.strengths[d_frame_sent],
                            count,
                            static_cast<float*>(outputs[1]) + made);
            made += count;
            d_frame_sent = (d_frame_sent + count) % items;
            if (d_frame_sent == 0)
                d_keeper->frames.pop_front();
        }
        if (d_keeper->frames.empty()) {
            d_gathered = 0;
            d_batch_start = clock::now();
        }
        return made;
    }

    size_t emit_host(void* output, size_t room)
    {
        auto& combined = d_keeper->host;
        const size_t count = std::min<size_t>(combined.end() - d_host_sent, room);
        combined.move_out(d_host_sent, count, static_cast<gr_complex*>(output));
        d_host_tags.release(*this,
                            host_port,
                            d_host_sent,
                            d_host_sent + count,
                            nitems_written(host_port));
        d_host_sent += count;
        return count;
    }

    frame_describer d_describer;
    const sync_settings d_settings;
    std::unique_ptr<kernel::link_keeper> d_keeper;
    size_t d_gathered = 0, d_frame_sent = 0;
    clock::time_point d_batch_start;
    int64_t d_taken = 0, d_host_sent = 0;
    held_tags d_host_tags;
    tag_pruner d_pruner;
    bool d_finished = false;
    std::atomic<bool> d_locked = false, d_is_spared = false;
    std::atomic<uint64_t> d_header_errors = 0, d_other_versions = 0, d_clicks = 0;
    std::atomic<int> d_tones = 0;
    std::atomic<double> d_frequency = 0;
};

} // namespace

frame_sync::sptr
frame_sync::make(double samples_per_symbol, bool coherent, double guard, bool host)
{
    return receiver_sync::make(
        { kernel::link_plan{ samples_per_symbol, coherent, guard }, {}, host });
}

receiver_sync::sptr receiver_sync::make(const sync_settings& settings)
{
    return gnuradio::make_block_sptr<frame_sync_impl>(settings);
}

} // namespace gr::polmod
