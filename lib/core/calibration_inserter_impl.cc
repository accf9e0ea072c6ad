// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/support/require.h"
#include "support/guarded_block.h"

#include <gnuradio/polmod/calibration_inserter.h>
#include <map>
#include <utility>

namespace gr::polmod {

namespace {

constexpr int control = 2;

class calibration_inserter_impl : public guarded_block<calibration_inserter>
{
public:
    calibration_inserter_impl(int64_t window, double sample_s, bool wait, size_t vlen)
        : gr::block(
              "calibration_inserter", channel_ports(3, vlen), channel_ports(2, vlen)),
          d_window(kernel::require_within<int64_t>("window", window, 1, 1 << 30)),
          d_sample_s(sample_s),
          d_waits(wait),
          d_vlen(vlen)
    {
        size_output_buffers(*this);
        set_tag_propagation_policy(TPP_DONT);
    }

    void restart() override
    {
        d_left = d_window;
        d_is_waiting = d_waits;
        d_time = d_since = 0;
        d_held.clear();
    }

    // The estimator beside it starts a window there too.
    void resume() override { d_left = d_window; }

    void forecast(int, gr_vector_int& required) override
    {
        required = { 1, 1, d_left == 0 };
    }

    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& inputs,
                gr_vector_void_star& outputs) override
    {
        const int64_t available =
            std::min({ ninput_items[0], ninput_items[1], noutput_items });
        const auto tags = channel_tags(*this, nitems_read(0), nitems_read(0) + available);
        auto next_tag = tags.begin();
        int64_t used = 0, made = 0, controls = 0;
        while (used < available && (d_left > 0 || controls < ninput_items[control])) {
            if (d_left == 0)
                read_control(controls++);
            const uint64_t here = nitems_read(0) + used;
            for (; next_tag != tags.end() && next_tag->offset == here; ++next_tag)
                take(*next_tag, made);
            const int64_t plain =
                next_tag == tags.end() ? available - used : next_tag->offset - here;
            const int64_t count = std::min(d_left, plain);
            if (!d_is_waiting) {
                release(made);
                for (int port = 0; port < 2; port++)
                    std::copy_n(static_cast<const gr_complex*>(inputs[port]) +
                                    used * d_vlen,
                                count * d_vlen,
                                static_cast<gr_complex*>(outputs[port]) + made * d_vlen);
                made += count;
            }
            used += count;
            d_left -= count;
            d_since += count;
        }
        consume(0, used);
        consume(1, used);
        consume(control, controls);
        return made;
    }

private:
    void hold(const pmt::pmt_t& key, const pmt::pmt_t& value)
    {
        d_held[pmt::write_string(key)] = { key, value };
    }

    void read_control(int64_t item)
    {
        d_left = d_window;
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, control, item, item + 1);
        // The channels' own tags come this way too, and have already passed.
        for (const auto& tag : tags) {
            if (!dictionary_entry(tag.value, "this_run"))
                continue;
            hold(tag.key, tag.value);
            if (std::exchange(d_is_waiting, false))
                hold(pmt::mp("time_s"), pmt::from_double(d_time + d_since * d_sample_s));
        }
    }

    // Of the samples that are dropped, each key's last tag still says how things stand.
    void take(const gr::tag_t& tag, int64_t made)
    {
        if (is_time_tag(tag)) { // the estimator starts a window there
            d_left = d_window;
            d_time = pmt::to_double(tag.value);
            d_since = 0;
        }
        hold(tag.key, tag.value);
        if (!d_is_waiting)
            release(made);
    }

    void release(int64_t made)
    {
        for (const auto& [name, tag] : d_held)
            add_item_tag(0, nitems_written(0) + made, tag.first, tag.second);
        d_held.clear();
    }

    const int64_t d_window;
    const double d_sample_s;
    const bool d_waits;
    const size_t d_vlen;
    int64_t d_left = 0; // of the window that may pass
    bool d_is_waiting = false;
    double d_time = 0;
    int64_t d_since = 0; // samples since that time
    std::map<std::string, std::pair<pmt::pmt_t, pmt::pmt_t>> d_held;
};

} // namespace

calibration_inserter::sptr
calibration_inserter::make(int64_t window, double sample_s, bool wait, int vlen)
{
    return gnuradio::make_block_sptr<calibration_inserter_impl>(
        window, sample_s, wait, checked_length(vlen));
}

} // namespace gr::polmod
