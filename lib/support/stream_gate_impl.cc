// SPDX-License-Identifier: GPL-3.0-or-later
#include "guarded_block.h"
#include "kernel/support/require.h"
#include "sample_clock.h"

#include <atomic>
#include <gnuradio/io_signature.h>
#include <gnuradio/polmod/stream_gate.h>

namespace gr::polmod {

namespace {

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

    void restart() override
    {
        d_remaining = d_limit;
        d_unskipped = d_skip;
        d_is_closed = false;
        d_clock = {};
        d_ahead = 0;
    }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), d_is_closed ? 0 : 1);
    }

    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& inputs,
                gr_vector_void_star& outputs) override
    {
        if (d_is_closed)
            return WORK_DONE;
        const int available = *std::min_element(ninput_items.begin(), ninput_items.end());
        if (d_unskipped > 0) {
            const int skipped = std::min<uint64_t>(available, d_unskipped);
            d_unskipped -= skipped;
            follow_time(skipped, false);
            consume_each(skipped);
            return 0;
        }
        const int count =
            std::min<uint64_t>(std::min(available, noutput_items), d_remaining);
        follow_time(count, true);
        for (size_t port = 0; port < outputs.size(); port++) {
            std::memcpy(outputs[port], inputs[port], count * sizeof(gr_complex));
            pass_tags(*this, port, port, count);
        }
        if ((d_remaining -= count) == 0)
            close();
        consume_each(count);
        return count;
    }

private:
    void follow_time(int count, bool is_passing)
    {
        if (!(d_samp_rate > 0))
            return;
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, 0, count);
        std::stable_sort(tags.begin(), tags.end(), gr::tag_t::offset_compare);
        if (is_passing && d_skip > 0 && nitems_written(0) == 0)
            tag_time(nitems_read(0));
        for (const auto& tag : tags) {
            if (is_time_tag(tag))
                d_ahead = pmt::to_double(tag.value) * d_samp_rate - tag.offset;
            if (!pmt::eqv(tag.key, pmt::mp("rx_time")))
                continue;
            const auto lost = d_clock.lost_before(tag.offset, tag.value, d_samp_rate);
            d_ahead += lost.value_or(0);
            if (is_passing && lost != 0.0 && tag.offset > 0)
                tag_time(tag.offset);
        }
    }

    void tag_time(uint64_t sample)
    {
        const auto time = pmt::mp((sample + d_ahead) / d_samp_rate);
        for (int port = 0; port < output_signature()->min_streams(); port++)
            add_item_tag(port,
                         nitems_written(0) + sample - nitems_read(0),
                         pmt::mp("time_s"),
                         time);
    }

    sample_clock d_clock;
    double d_ahead = 0; // samples by which the time leads the count
    const uint64_t d_limit, d_skip;
    const double d_samp_rate;
    uint64_t d_remaining = 0, d_unskipped = 0;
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
