// SPDX-License-Identifier: GPL-3.0-or-later
#include "guarded_block.h"
#include "kernel/support/require.h"

#include <atomic>
#include <gnuradio/polmod/excerpt_picker.h>

namespace gr::polmod {

namespace {

class excerpt_picker_impl : public guarded_block<excerpt_picker>
{
public:
    excerpt_picker_impl(int channels, int length, int rarest)
        : gr::block("excerpt_picker", channel_ports(channels), channel_ports(channels)),
          d_length(kernel::require_within("length", length, 1, 1 << 24)),
          d_longest_step(d_length * kernel::require_within("rarest", rarest, 1, 1 << 20))
    {
        size_output_buffers(*this, 8);
        set_tag_propagation_policy(TPP_DONT);
    }

    void close() override { d_is_closed = true; }

    void restart() override
    {
        d_excerpt = d_read = 0;
        d_is_closed = false;
    }

    // The reader drops the part of an excerpt that it had.
    void resume() override { d_excerpt = std::max(d_excerpt, d_read); }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 1);
    }

    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& inputs,
                gr_vector_void_star& outputs) override
    {
        const int64_t available = std::min(ninput_items.front(), ninput_items.back());
        const int64_t skipped =
            d_is_closed ? available
                        : std::clamp<int64_t>(d_excerpt - d_read, 0, available);
        d_read += skipped;
        const int64_t left = std::max<int64_t>(d_excerpt + d_length - d_read, 0);
        const auto count =
            std::min<int64_t>({ available - skipped, noutput_items, left });
        for (size_t port = 0; port < inputs.size(); port++)
            std::copy_n(static_cast<const gr_complex*>(inputs[port]) + skipped,
                        count,
                        static_cast<gr_complex*>(outputs[port]));
        d_read += count;
        if (count == left)
            d_excerpt += std::clamp(d_excerpt / 2, d_length, d_longest_step);
        consume_each(skipped + count);
        return count;
    }

private:
    const int64_t d_length, d_longest_step;
    int64_t d_excerpt = 0, d_read = 0;
    std::atomic<bool> d_is_closed = false;
};

} // namespace

excerpt_picker::sptr excerpt_picker::make(int channels, int length, int rarest)
{
    return gnuradio::make_block_sptr<excerpt_picker_impl>(
        kernel::require_within("channels", channels, 1, 2), length, rarest);
}

} // namespace gr::polmod
