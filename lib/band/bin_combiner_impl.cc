// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/band/weighted_sum.h"
#include "kernel/support/require.h"
#include "support/guarded_block.h"

#include <condition_variable>
#include <gnuradio/polmod/bin_combiner.h>

namespace gr::polmod {
namespace {

using span = kernel::weighted_sum::span;

class bin_combiner_impl : public guarded_block<bin_combiner>
{
public:
    bin_combiner_impl(size_t bins, int64_t fade, int64_t most_held)
        : gr::block("bin_combiner", channel_ports(), channel_ports(1)),
          d_bins(bins),
          d_fade(kernel::require_within<int64_t>("fade", fade, 0, 1 << 30)),
          d_most_held(
              kernel::require_within<int64_t>("most_held", most_held, 2 * bins, 1 << 27))
    {
        if (bins > 1 && bins % 2)
            throw std::invalid_argument("bins must be 1 or even");
        size_output_buffers(*this);
        set_tag_propagation_policy(TPP_DONT);
    }

    void steer(int64_t until,
               const std::vector<gr_complex>& first,
               const std::vector<gr_complex>& second) override
    {
        if ((first.size() != d_bins && first.size() != 1) ||
            second.size() != first.size())
            throw std::invalid_argument("each channel needs a weight for each bin");
        std::scoped_lock lock(d_mutex);
        d_arrived.push_back(
            d_latest = { d_origin + until, { first, second }, d_shift, d_drops_dc });
        d_news.notify_one();
    }

    void set_shift(double cycles_per_sample) override
    {
        if (d_bins > 1)
            throw std::invalid_argument("a shift needs one bin");
        std::scoped_lock lock(d_mutex);
        d_shift = kernel::require_within("the shift", cycles_per_sample, -1.0, 1.0);
    }

    void set_drops_dc(bool drops_dc) override
    {
        std::scoped_lock lock(d_mutex);
        d_drops_dc = drops_dc;
    }

    void finish() override
    {
        steer(INT64_MAX / 2, d_latest.weights[0], d_latest.weights[1]);
    }

    void restart() override
    {
        std::scoped_lock lock(d_mutex);
        d_latest.weights = { std::vector<gr_complex>(d_bins, 1),
                             std::vector<gr_complex>(d_bins) };
        d_arrived.clear();
        d_sent = d_origin = 0;
        d_is_busy = false;
        d_sum = std::make_unique<kernel::weighted_sum>(d_bins, d_fade, d_most_held);
    }

    // The weights for what is held may have been dropped on their way.
    void resume() override
    {
        std::scoped_lock lock(d_mutex);
        d_origin = d_sum ? d_sum->input[0].end() : 0;
        d_arrived.push_back(
            { d_origin, d_latest.weights, d_latest.shift, d_latest.drops_dc });
    }

    void forecast(int, gr_vector_int& required) override
    {
        const bool can_work = d_is_busy || channels_end_within(*this, 1);
        std::fill(required.begin(), required.end(), can_work ? 0 : 1);
    }

    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& inputs,
                gr_vector_void_star& outputs) override
    {
        const int used = std::min<int64_t>(
            { ninput_items[0], ninput_items[1], d_most_held - d_sum->held() });
        const bool has_ended = used == 0 && channels_end_within(*this, 1);
        for (auto tag : channel_tags(*this, nitems_read(0), nitems_read(0) + used)) {
            tag.offset +=
                nitems_written(0) - d_sent + d_sum->input[0].end() - nitems_read(0);
            add_item_tag(0, tag);
        }
        for (int port = 0; port < 2; port++)
            d_sum->input[port].append(static_cast<const gr_complex*>(inputs[port]), used);
        consume_each(used);
        if (has_ended && d_sent == d_sum->input[0].end())
            return WORK_DONE;

        take_weights(used == 0 && !d_is_busy);
        d_sum->advance(has_ended, d_sent + noutput_items);
        const int made = std::min<int64_t>(d_sum->output.end() - d_sent, noutput_items);
        d_sum->output.move_out(d_sent, made, static_cast<gr_complex*>(outputs[0]));
        d_sent += made;
        d_is_busy = made > 0;
        return made;
    }

private:
    void take_weights(bool is_stalled)
    {
        std::unique_lock lock(d_mutex);
        if (is_stalled && d_arrived.empty())
            d_news.wait_for(lock, std::chrono::milliseconds(20));
        for (auto& next : d_arrived)
            d_sum->add(std::move(next));
        d_arrived.clear();
    }

    const size_t d_bins;
    const int64_t d_fade, d_most_held;
    std::unique_ptr<kernel::weighted_sum> d_sum;
    int64_t d_sent = 0;
    bool d_is_busy = false;
    std::mutex d_mutex;
    std::condition_variable d_news;
    std::vector<span> d_arrived;
    span d_latest;
    double d_shift = 0;
    bool d_drops_dc = false;
    int64_t d_origin = 0; // the sample from which steer() counts
};

} // namespace

bin_combiner::sptr bin_combiner::make(int bins, int64_t fade, int64_t most_held)
{
    return gnuradio::make_block_sptr<bin_combiner_impl>(
        checked_length(bins), fade, most_held);
}

} // namespace gr::polmod
