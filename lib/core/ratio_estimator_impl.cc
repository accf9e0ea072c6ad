// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/core/bin_estimator.h"
#include "kernel/support/require.h"
#include "noise_input.h"
#include "support/guarded_block.h"

#include <atomic>
#include <gnuradio/polmod/ratio_estimator.h>
#include <utility>

namespace gr::polmod {

namespace {

template <typename Estimator>
class ratio_estimator_impl : public guarded_block<ratio_estimator>
{
public:
    ratio_estimator_impl(int64_t window,
                         double noise_ratio,
                         std::complex<double> noise_correlation,
                         size_t vlen,
                         Estimator estimator)
        : gr::block("ratio_estimator", channel_ports(2, vlen), estimate_ports(3, vlen)),
          d_implied_window(vlen > 1 ? 0 : window),
          d_noise(*this, d_logger, vlen),
          d_unused(std::move(estimator)),
          d_estimator(d_unused)
    {
        set_window(window);
        if (noise_ratio != 1 || noise_correlation != 0.0)
            set_noise(noise_ratio, noise_correlation);
        d_estimator.window = window;

        // The scheduler sizes the input buffers by this rate, and long windows need none.
        set_relative_rate(1, vlen > 1 ? 1 : std::min<uint64_t>(window, 1 << 16));
        size_output_buffers(*this, window);
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_window(int64_t window) override
    {
        d_window = kernel::require_within<int64_t>(
            "window", window, 1, kernel::window_estimator::longest_window);
    }

    int64_t window() const override { return d_window; }

    void set_noise(double ratio, std::complex<double> correlation) override
    {
        d_noise.request(noise_message(ratio, correlation));
    }

    void set_bin_noise(const std::vector<double>& ratios,
                       const std::vector<std::complex<double>>& correlations) override
    {
        d_noise.request(dictionary_of(
            { { "noise_ratio", pmt::init_f64vector(ratios.size(), ratios) },
              { "noise_correlation",
                pmt::init_c64vector(correlations.size(), correlations) } }));
    }

    void set_noise_message(const pmt::pmt_t& message) override
    {
        d_noise.request(message);
    }

    void restart() override
    {
        d_estimator = d_unused;
        d_announced_window = d_implied_window;
        d_noise.restart();
    }

    void forecast(int, gr_vector_int& required) override
    {
        if (d_estimator.filled() == 0)
            d_estimator.window = d_window;
        std::fill(required.begin(), required.end(), d_estimator.needed());
    }

    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& inputs,
                gr_vector_void_star& outputs) override
    {
        if (const auto noise = d_noise.take(nitems_written(0)))
            d_estimator.set_noise(*noise);
        const size_t window = d_estimator.window;
        for (size_t port = 0; port < outputs.size() && window != d_announced_window;
             port++)
            add_item_tag(
                port, nitems_written(0), pmt::mp("window"), pmt::from_long(window));
        d_announced_window = window;

        const size_t available = std::min(ninput_items[0], ninput_items[1]);
        const uint64_t first = nitems_read(0),
                       window_start = first - d_estimator.filled();
        const auto tags = channel_tags(*this, first, first + available);

        // Stop at the end of this window if another length is waiting.
        size_t room = window == static_cast<size_t>(d_window) ? noutput_items : 1;
        std::optional<size_t> gap;
        for (const auto& tag : tags) {
            const size_t windows_before = (tag.offset - window_start) / window;
            if (windows_before >= room || gap)
                break;
            const auto noise = d_noise.asked_by(tag);
            const bool cuts_window = is_time_tag(tag) && tag.offset != window_start;
            if (windows_before > 0 && (noise || cuts_window))
                room = windows_before;
            else if (noise)
                d_estimator.set_noise(*noise);
            else if (cuts_window)
                gap = tag.offset - first;
        }

        kernel::progress done{ gap.value_or(0), 0 };
        if (gap)
            d_estimator.drop_window();
        else
            done = d_estimator.process(static_cast<const gr_complex*>(inputs[0]),
                                       static_cast<const gr_complex*>(inputs[1]),
                                       available,
                                       estimates_at(outputs),
                                       room);

        for (auto tag : tags) {
            if (tag.offset >= first + done.consumed)
                break;
            tag.offset = nitems_written(0) + (tag.offset - window_start) / window;
            for (size_t port = 0; port < outputs.size(); port++)
                add_item_tag(port, tag);
        }
        consume_each(done.consumed);
        return done.produced;
    }

private:
    const size_t d_implied_window; // what needs no tag
    noise_input d_noise;
    const Estimator d_unused;
    Estimator d_estimator;
    std::atomic<int64_t> d_window;
    size_t d_announced_window = 0;
};

} // namespace

ratio_estimator::sptr ratio_estimator::make(int64_t window,
                                            double noise_ratio,
                                            std::complex<double> noise_correlation,
                                            int vlen)
{
    const auto with = [&](auto estimator) -> sptr {
        return gnuradio::make_block_sptr<ratio_estimator_impl<decltype(estimator)>>(
            window, noise_ratio, noise_correlation, vlen, std::move(estimator));
    };
    return vlen == 1 ? with(kernel::window_estimator())
                     : with(kernel::bin_estimator(checked_length(vlen)));
}

} // namespace gr::polmod
