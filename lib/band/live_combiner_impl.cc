// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/support/require.h"
#include "live_combiner.h"
#include "support/guarded_block.h"

#include <mutex>

namespace gr::polmod {

namespace {

constexpr float largest_power = 1e30f;

class live_combiner_impl : public guarded_block<live_combiner>
{
public:
    explicit live_combiner_impl(int64_t fade)
        : gr::sync_block("live_combiner", channel_ports(), channel_ports(1)),
          d_fade(kernel::require_within<int64_t>("fade", fade, 1, 1 << 30))
    {
        size_output_buffers(*this);
        set_tag_propagation_policy(TPP_DONT);
    }

    void steer(gr_complex first, gr_complex second) override
    {
        const std::lock_guard lock(d_mutex);
        d_wanted = { first, second };
    }

    int work(int noutput_items,
             gr_vector_const_void_star& inputs,
             gr_vector_void_star& outputs) override
    {
        follow_request();
        const auto* ch1 = static_cast<const gr_complex*>(inputs[0]);
        const auto* ch2 = static_cast<const gr_complex*>(inputs[1]);
        auto* out = static_cast<gr_complex*>(outputs[0]);
        for (int n = 0; n < noutput_items; n++) {
            d_left -= d_left > 0;
            const weights now = present();
            const gr_complex sum = now[0] * ch1[n] + now[1] * ch2[n];
            out[n] = std::norm(sum) < largest_power ? sum : 0;
        }
        pass_tags(*this, 0, 0, noutput_items);
        return noutput_items;
    }

private:
    using weights = std::array<gr_complex, 2>;

    weights present() const
    {
        const float left = d_left;
        return { d_target[0] - left * d_step[0], d_target[1] - left * d_step[1] };
    }

    void follow_request()
    {
        const std::lock_guard lock(d_mutex);
        if (d_wanted == d_target)
            return;
        const weights before = present();
        d_target = d_wanted;
        d_left = d_fade;
        for (int channel = 0; channel < 2; channel++)
            d_step[channel] = (d_target[channel] - before[channel]) / float(d_fade);
    }

    const int64_t d_fade;
    std::mutex d_mutex;
    weights d_wanted{ 1, 0 }, d_target{ 1, 0 }, d_step{};
    int64_t d_left = 0; // samples of the fade
};

} // namespace

live_combiner::sptr live_combiner::make(int64_t fade)
{
    return gnuradio::make_block_sptr<live_combiner_impl>(fade);
}

} // namespace gr::polmod
