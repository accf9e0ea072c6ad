// SPDX-License-Identifier: GPL-3.0-or-later
#include "guarded_block.h"
#include "kernel/support/require.h"
#include "sample_clock.h"

#include <atomic>
#include <chrono>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/polmod/stream_gate.h>
#include <map>

namespace gr::polmod {

namespace {

using clock = std::chrono::steady_clock;

class stream_gate_impl : public guarded_block<stream_gate>
{
public:
    stream_gate_impl(int channels, uint64_t limit, uint64_t skip, double samp_rate)
        : gr::block("stream_gate", channel_ports(channels), channel_ports(channels)),
          d_limit(limit ? limit : UINT64_MAX),
          d_skip(skip),
          d_samp_rate(samp_rate)
    {
        size_output_buffers(*this);
        set_tag_propagation_policy(TPP_DONT);
    }

    void close() override { d_is_closed = true; }
    bool is_closed() const override { return d_is_closed; }

    void begin_retune() override
    {
        gr::thread::scoped_lock lock(d_setlock);
        const uint64_t arrived =
            d_is_running ? d_before_unlock + arrived_since_start() : 0;
        d_retune = retune{ d_retune ? d_retune->first : arrived };
    }

    void end_retune(const pmt::pmt_t& tuning, double settle_s) override
    {
        gr::thread::scoped_lock lock(d_setlock);
        d_tuning_asked = tuning;
        if (d_retune)
            d_retune->settle_s = settle_s;
    }

    bool start() override
    {
        gr::thread::scoped_lock lock(d_setlock);
        d_is_running = true;
        return guarded_block::start();
    }

    bool stop() override
    {
        gr::thread::scoped_lock lock(d_setlock);
        d_is_running = false;
        d_arrived_at_stop = arrived_since_start();
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), d_is_closed ? 0 : 1);
    }

private:
    struct retune {
        uint64_t first; //!< the first sample that is in doubt
        std::optional<double> settle_s = {};
        std::optional<clock::time_point> until = {};
        uint64_t end = 0;
    };

    void restart() override
    {
        d_remaining = d_limit;
        d_is_closed = false;
        d_clock = {};
        d_ahead = d_before_unlock = 0;
        d_owes_time = d_skip > 0;
        // One that was finished before the run began has left no sample in doubt.
        d_retune =
            d_retune && !d_retune->settle_s ? std::optional(retune{ 0 }) : std::nullopt;
        d_tuning = d_tuning_asked;
        d_owes_tuning = true;
    }

    void resume() override
    {
        d_before_unlock += d_arrived_at_stop;
        d_owes_time = d_owes_tuning = true;
    }

    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& inputs,
                gr_vector_void_star& outputs) override
    {
        if (d_is_closed)
            return WORK_DONE;
        gr::thread::scoped_lock lock(d_setlock);
        uint64_t available = *std::min_element(ninput_items.begin(), ninput_items.end());
        if (const uint64_t dropped = to_drop(available)) {
            follow_tags(dropped, false);
            consume_each(dropped);
            return 0;
        }
        if (d_retune)
            available = std::min(available, d_retune->first - position());
        const int count =
            std::min<uint64_t>({ available, uint64_t(noutput_items), d_remaining });
        follow_tags(count, true);
        for (size_t port = 0; port < outputs.size(); port++) {
            std::memcpy(outputs[port], inputs[port], count * sizeof(gr_complex));
            pass_tags(*this, port, port, count);
        }
        if ((d_remaining -= count) == 0)
            close();
        consume_each(count);
        return count;
    }

    uint64_t position() { return d_before_unlock + nitems_read(0); }

    uint64_t arrived_since_start()
    {
        return detail()->input(0)->buffer()->nitems_written();
    }

    uint64_t to_drop(uint64_t available)
    {
        if (position() < d_skip)
            return std::min(available, d_skip - position());
        if (!d_retune || position() < d_retune->first)
            return 0;
        if (!d_retune->settle_s)
            return available;
        // A driver hands over its own queue in a burst, so the count alone would not do.
        if (!d_retune->until) {
            const std::chrono::duration<double> settle(*d_retune->settle_s);
            d_retune->until =
                clock::now() + std::chrono::duration_cast<clock::duration>(settle);
            d_retune->end = position() + available + *d_retune->settle_s * d_samp_rate;
        }
        if (clock::now() < *d_retune->until)
            return available;
        if (position() < d_retune->end)
            return std::min(available, d_retune->end - position());
        d_retune.reset();
        d_tuning = d_tuning_asked;
        d_owes_time = d_owes_tuning = true;
        return 0;
    }

    void follow_tags(int count, bool is_passing)
    {
        if (!(d_samp_rate > 0) || count == 0)
            return;
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, 0, count);
        std::stable_sort(tags.begin(), tags.end(), gr::tag_t::offset_compare);
        if (is_passing && std::exchange(d_owes_tuning, false) && d_tuning)
            tag_outputs(*this, 0, pmt::mp("tuning"), d_tuning);

        std::map<uint64_t, double> times;
        if (is_passing && std::exchange(d_owes_time, false))
            times[position()] = position() + d_ahead;
        for (const auto& tag : tags) {
            const uint64_t sample = d_before_unlock + tag.offset;
            if (is_tuning_tag(tag))
                d_tuning = tag.value;
            if (is_time_tag(tag)) {
                d_ahead = pmt::to_double(tag.value) * d_samp_rate - sample;
                times.erase(sample);
            }
            if (!pmt::eqv(tag.key, pmt::mp("rx_time")))
                continue;
            const auto lost = d_clock.lost_before(sample, tag.value, d_samp_rate);
            d_ahead += lost.value_or(0);
            if (is_passing && lost != 0.0 && sample > 0)
                times[sample] = sample + d_ahead;
        }
        for (const auto& [sample, ticks] : times)
            tag_outputs(*this,
                        sample - position(),
                        pmt::mp("time_s"),
                        pmt::mp(ticks / d_samp_rate));
    }

    const uint64_t d_limit, d_skip;
    const double d_samp_rate;
    sample_clock d_clock;
    double d_ahead = 0; // samples by which the time leads the count
    uint64_t d_remaining = 0, d_before_unlock = 0, d_arrived_at_stop = 0;
    std::optional<retune> d_retune;
    pmt::pmt_t d_tuning, d_tuning_asked;
    bool d_is_running = false, d_owes_time = false, d_owes_tuning = false;
    std::atomic<bool> d_is_closed = false;
};

} // namespace

stream_gate::sptr
stream_gate::make(int channels, uint64_t limit, uint64_t skip, double samp_rate)
{
    return gnuradio::make_block_sptr<stream_gate_impl>(
        kernel::require_within("channels", channels, 1, 2), limit, skip, samp_rate);
}

} // namespace gr::polmod
