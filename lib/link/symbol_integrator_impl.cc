// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/noise_input.h"
#include "kernel/link/symbols/symbol_timing.h"
#include "support/guarded_block.h"

#include <atomic>
#include <gnuradio/polmod/symbol_integrator.h>

namespace gr::polmod {

namespace {

class symbol_integrator_impl : public guarded_block<symbol_integrator>,
                               public terms_follower
{
public:
    symbol_integrator_impl(double samples_per_symbol,
                           double guard,
                           int timing_span,
                           const kernel::whitener& noise)
        : gr::block("symbol_integrator", channel_ports(), estimate_ports(2)),
          d_noise(*this, d_logger, 1),
          d_unused(samples_per_symbol, guard, timing_span, noise),
          d_timing(d_unused)
    {
        set_relative_rate(1, std::min<uint64_t>(samples_per_symbol, 1 << 16));
        size_output_buffers(*this, samples_per_symbol);
        set_tag_propagation_policy(TPP_DONT);
    }

    double timed_share() const override
    {
        return static_cast<double>(d_timed) / std::max<uint64_t>(d_symbols, 1);
    }

    void set_noise_message(const pmt::pmt_t& message) override
    {
        d_noise.request(message);
    }

    void restart() override
    {
        d_timing = d_unused;
        d_tags.clear();
        d_taken = 0;
        d_noise.restart();
        d_output_was_full = false;
        d_symbols = d_timed = 0;
    }

    // The tags of the latest setting may have been dropped.
    void resume() override { d_noise.restart(); }

    // Asking for no input at the end of the stream earns the calls that empty the block.
    void forecast(int, gr_vector_int& required) override
    {
        const bool can_work = d_output_was_full || stream_ended();
        std::fill(required.begin(), required.end(), can_work ? 0 : d_timing.needed());
    }

    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& inputs,
                gr_vector_void_star& outputs) override
    {
        const bool ended = stream_ended();
        if (ended)
            d_timing.finish();

        const auto* ch1 = static_cast<const gr_complex*>(inputs[0]);
        const auto* ch2 = static_cast<const gr_complex*>(inputs[1]);
        const size_t available = std::min(ninput_items[0], ninput_items[1]);
        const size_t room = noutput_items;
        size_t consumed = 0;
        d_sums.clear();
        d_estimated = 0;
        follow_requests(outputs);
        while (d_sums.size() < room) {
            if (const auto symbol = d_timing.pop()) {
                accept(*symbol, outputs);
                continue;
            }
            const size_t taken =
                d_timing.push(ch1 + consumed, ch2 + consumed, available - consumed);
            if (taken == 0)
                break;
            const uint64_t first = nitems_read(0) + consumed;
            for (auto tag : channel_tags(*this, first, first + taken)) {
                tag.offset += d_taken - first;
                d_tags.push_back(tag);
            }
            d_taken += taken;
            consumed += taken;
        }

        estimate(outputs);
        d_output_was_full = d_sums.size() == room;
        consume_each(consumed);
        return ended && d_sums.empty() ? WORK_DONE : static_cast<int>(d_sums.size());
    }

private:
    bool stream_ended() { return channels_end_within(*this, d_timing.needed()); }

    void estimate(const gr_vector_void_star& outputs)
    {
        kernel::estimate_sums(d_sums.data() + d_estimated,
                              d_sums.size() - d_estimated,
                              1,
                              d_timing.noise(),
                              estimates_at(outputs) + d_estimated);
        d_estimated = d_sums.size();
    }

    //! Obeys a tag from the next symbol on, and puts it there.
    void follow(gr::tag_t tag, const gr_vector_void_star& outputs)
    {
        if (const auto noise = d_noise.asked_by(tag)) {
            estimate(outputs);
            d_timing.set_noise(noise->front());
        }
        tag.offset = nitems_written(0) + d_sums.size();
        for (size_t port = 0; port < outputs.size(); port++)
            add_item_tag(port, tag);
    }

    void follow_requests(const gr_vector_void_star& outputs)
    {
        for (const auto& tag : d_noise.take())
            follow(tag, outputs);
    }

    void accept(const kernel::symbol_timing::symbol& symbol,
                const gr_vector_void_star& outputs)
    {
        for (; !d_tags.empty() && d_tags.front().offset + 0.5 < symbol.end_sample;
             d_tags.pop_front()) {
            follow(d_tags.front(), outputs);
            if (tell_of(d_tags.front()))
                follow_requests(outputs);
        }
        d_sums.push_back(symbol.mean);
        d_symbols++;
        d_timed += symbol.timed;
    }

    noise_input d_noise;
    const kernel::symbol_timing d_unused;
    kernel::symbol_timing d_timing;
    std::vector<kernel::coherency> d_sums;
    size_t d_estimated = 0;
    uint64_t d_taken = 0;         // unlike nitems_read(), it lasts through an unlock()
    std::deque<gr::tag_t> d_tags; // by that count
    bool d_output_was_full = false;
    std::atomic<uint64_t> d_symbols = 0, d_timed = 0;
};

} // namespace

symbol_integrator::sptr symbol_integrator::make(double samples_per_symbol,
                                                double guard,
                                                int timing_span,
                                                double noise_ratio,
                                                std::complex<double> noise_correlation)
{
    return gnuradio::make_block_sptr<symbol_integrator_impl>(
        samples_per_symbol,
        guard,
        timing_span,
        kernel::whitener(noise_ratio, noise_correlation));
}

} // namespace gr::polmod
