// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/guarded_block.h"

#include <gnuradio/polmod/whole_frames.h>

namespace gr::polmod {
namespace {

class whole_frames_impl : public guarded_block<whole_frames>
{
public:
    whole_frames_impl(size_t length, bool heeds_gaps)
        : gr::block("whole_frames", channel_ports(), channel_ports(2, length)),
          d_length(length),
          d_heeds_gaps(heeds_gaps)
    {
        set_relative_rate(1, length);
        size_output_buffers(*this);
        set_tag_propagation_policy(TPP_DONT);
    }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), d_length);
    }

    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& inputs,
                gr_vector_void_star& outputs) override
    {
        const size_t available = std::min(ninput_items[0], ninput_items[1]);
        size_t used = std::min<size_t>(available / d_length, noutput_items) * d_length;
        const uint64_t first = nitems_read(0);
        for (auto tag : channel_tags(*this, first, first + used)) {
            const size_t place = tag.offset - first;
            if (d_heeds_gaps && is_time_tag(tag) && place % d_length)
                used = std::min(used, place);
        }
        for (auto tag : channel_tags(*this, first, first + used)) {
            if (!d_heeds_gaps && is_time_tag(tag))
                continue;
            tag.offset = nitems_written(0) + (tag.offset - first) / d_length;
            add_item_tag(0, tag);
        }
        const size_t frames = used / d_length;
        for (int port = 0; port < 2; port++)
            std::memcpy(
                outputs[port], inputs[port], frames * d_length * sizeof(gr_complex));
        consume_each(used);
        return frames;
    }

private:
    const size_t d_length;
    const bool d_heeds_gaps;
};

} // namespace

whole_frames::sptr whole_frames::make(int length, bool heeds_gaps)
{
    return gnuradio::make_block_sptr<whole_frames_impl>(checked_length(length),
                                                        heeds_gaps);
}

} // namespace gr::polmod
