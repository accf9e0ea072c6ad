// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/front_end/switch_decoder.h"
#include "support/guarded_block.h"

#include <atomic>
#include <deque>
#include <gnuradio/polmod/switched_pair.h>

namespace gr::polmod {

namespace {

class switched_pair_impl : public guarded_block<switched_pair>
{
public:
    switched_pair_impl(double dwell, double guard)
        : gr::block("switched_pair", channel_ports(1), channel_ports()),
          d_unused(dwell, guard),
          d_decoder(d_unused)
    {
        set_relative_rate(0.5 / dwell);
        size_output_buffers(*this, 2 * dwell);
        set_tag_propagation_policy(TPP_DONT);
    }

    bool locked() const override { return d_is_locked; }

    void restart() override
    {
        d_decoder = d_unused;
        d_delivered = 0;
        d_tags.clear();
        d_is_locked = false;
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = waiting() > 0 || channels_end_within(*this, 1) ? 0 : 1;
    }

    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& inputs,
                gr_vector_void_star& outputs) override
    {
        if (waiting() == 0) {
            hold_tags(ninput_items[0]);
            const auto* in = static_cast<const gr_complex*>(inputs[0]);
            const auto sound = [](gr_complex x) { return std::norm(x) < 1e24f ? x : 0; };
            std::transform(
                in, in + ninput_items[0], d_decoder.input.extend(ninput_items[0]), sound);
            const bool is_last = ninput_items[0] == 0 && channels_end_within(*this, 1);
            d_decoder.advance(is_last);
            d_is_locked = d_decoder.locked();
            consume_each(ninput_items[0]);
            if (is_last && waiting() == 0)
                return WORK_DONE;
        }
        const int count = std::min<int64_t>(waiting(), noutput_items);
        for (int port = 0; port < 2; port++)
            d_decoder.output[port].move_out(
                d_delivered, count, static_cast<gr_complex*>(outputs[port]));
        place_tags(count);
        d_delivered += count;
        return count;
    }

private:
    int64_t waiting() const { return d_decoder.output[0].end() - d_delivered; }

    void hold_tags(int count)
    {
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, 0, count);
        for (auto& tag : tags) {
            tag.offset += d_decoder.input.end() - nitems_read(0);
            d_tags.push_back(tag);
        }
    }

    // By the switching as it was found: the named dwell may be a little out.
    void place_tags(int count)
    {
        for (int k = 0; k < count; k++) {
            const double end = d_decoder.ends[d_delivered + k];
            for (; !d_tags.empty() && d_tags.front().offset < end; d_tags.pop_front()) {
                d_tags.front().offset = nitems_written(0) + k;
                for (int port = 0; port < 2; port++)
                    add_item_tag(port, d_tags.front());
            }
        }
        d_decoder.ends.forget_before(d_delivered + count);
    }

    const kernel::switch_decoder d_unused;
    kernel::switch_decoder d_decoder;
    int64_t d_delivered = 0;
    std::deque<gr::tag_t> d_tags;
    std::atomic<bool> d_is_locked = false;
};

} // namespace

switched_pair::sptr switched_pair::make(double dwell, double guard)
{
    return gnuradio::make_block_sptr<switched_pair_impl>(dwell, guard);
}

} // namespace gr::polmod
