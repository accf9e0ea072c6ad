// SPDX-License-Identifier: GPL-3.0-or-later
#include "gap_filler.h"
#include "kernel/support/require.h"
#include "support/guarded_block.h"

#include <atomic>

namespace gr::polmod {
namespace {

class gap_filler_impl : public guarded_block<gap_filler>
{
public:
    gap_filler_impl(double samp_rate, double longest_s)
        : gr::block("gap_filler", channel_ports(1), channel_ports(1)),
          d_rate(kernel::require_within("samp_rate", samp_rate, 1e-9, 1e12)),
          d_longest_s(longest_s)
    {
        size_output_buffers(*this);
        set_tag_propagation_policy(TPP_DONT);
    }

    double filled_s() const override { return d_filled / d_rate; }
    int unfilled_gaps() const override { return d_unfilled; }

    void restart() override { d_origin_s = d_sent = d_filled = d_unfilled = 0; }

    void forecast(int, gr_vector_int& required) override { required[0] = 1; }

    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& inputs,
                gr_vector_void_star& outputs) override
    {
        const uint64_t first = nitems_read(0);
        int64_t count = std::min(noutput_items, ninput_items[0]);
        std::vector<gr::tag_t> tags;
        get_tags_in_range(tags, 0, first, first + count);
        std::stable_sort(tags.begin(), tags.end(), gr::tag_t::offset_compare);

        auto* out = static_cast<gr_complex*>(outputs[0]);
        for (const auto& tag : tags) {
            if (is_time_tag(tag) && tag.offset > first)
                count = std::min<int64_t>(count, tag.offset - first);
            else if (is_time_tag(tag) && missing_before(tag) > 0)
                return send_zeros(out,
                                  std::min<int64_t>(missing_before(tag), noutput_items));
        }
        for (auto tag : tags) {
            if (tag.offset >= first + count || (is_time_tag(tag) && !restarts_clock(tag)))
                continue;
            tag.offset += nitems_written(0) - first;
            add_item_tag(0, tag);
        }
        std::copy_n(static_cast<const gr_complex*>(inputs[0]), count, out);
        consume_each(count);
        d_sent += count;
        return count;
    }

private:
    double gap_s(const gr::tag_t& tag) const
    {
        return pmt::to_double(tag.value) - (d_origin_s + d_sent / d_rate);
    }

    int64_t missing_before(const gr::tag_t& tag) const
    {
        const bool can_fill = d_sent > 0 && gap_s(tag) > 0 && gap_s(tag) <= d_longest_s;
        return can_fill ? std::llround(gap_s(tag) * d_rate) : 0;
    }

    bool restarts_clock(const gr::tag_t& tag)
    {
        if (d_sent > 0 && std::abs(gap_s(tag)) * d_rate < 1)
            return false;
        d_unfilled += d_sent > 0 && gap_s(tag) > 0;
        d_origin_s += gap_s(tag);
        return true;
    }

    int send_zeros(gr_complex* out, int64_t count)
    {
        std::fill_n(out, count, 0);
        d_sent += count;
        d_filled += count;
        return count;
    }

    const double d_rate, d_longest_s;
    double d_origin_s = 0; // the time of the first output, had nothing been left out
    int64_t d_sent = 0;
    std::atomic<int64_t> d_filled = 0;
    std::atomic<int> d_unfilled = 0;
};

} // namespace

gap_filler::sptr gap_filler::make(double samp_rate, double longest_s)
{
    return gnuradio::make_block_sptr<gap_filler_impl>(samp_rate, longest_s);
}

} // namespace gr::polmod
