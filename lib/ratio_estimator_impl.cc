// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_support.h"
#include "kernel/require.h"
#include "kernel/window_estimator.h"

#include <atomic>
#include <gnuradio/polmod/ratio_estimator.h>
#include <utility>

namespace gr::polmod {

namespace {

class ratio_estimator_impl : public ratio_estimator
{
public:
    ratio_estimator_impl(int64_t window,
                         double noise_ratio,
                         std::complex<double> noise_correlation)
        : gr::block("ratio_estimator", channel_ports(), estimate_ports(3))
    {
        set_window(window);
        if (noise_ratio != 1 || noise_correlation != 0.0)
            set_noise(noise_ratio, noise_correlation);
        d_estimator.window = window;

        // The scheduler sizes the input buffers by this rate, and long windows need none.
        set_relative_rate(1, std::min<uint64_t>(window, 1 << 16));
        size_output_buffers(*this, window);
        set_tag_propagation_policy(TPP_DONT);

        message_port_register_in(d_noise_key);
        set_msg_handler(d_noise_key, [this](const pmt::pmt_t& m) { on_noise(m); });
    }

    void set_window(int64_t window) override
    {
        d_window = kernel::require_within<int64_t>(
            "window", window, 1, kernel::window_estimator::longest_window);
    }

    int64_t window() const override { return d_window; }

    void set_noise(double ratio, std::complex<double> correlation) override
    {
        auto description = pmt::make_dict();
        description = pmt::dict_add(description, pmt::mp("noise_ratio"), pmt::mp(ratio));
        description = pmt::dict_add(
            description, pmt::mp("noise_correlation"), pmt::mp(correlation));
        const noise_update update{ kernel::whitener(ratio, correlation), description };

        gr::thread::scoped_lock lock(d_setlock);
        d_noise_update = update;
    }

    void forecast(int, gr_vector_int& required) override
    {
        if (d_estimator.filled() == 0)
            d_estimator.window = d_window;
        std::fill(required.begin(), required.end(), d_estimator.needed());
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (const auto update = take_noise_update()) {
            d_estimator.noise = update->noise;
            for (size_t port = 0; port < outputs.size(); port++)
                add_item_tag(port, nitems_written(0), d_noise_key, update->description);
        }

        const size_t window = d_estimator.window;
        const uint64_t first = nitems_read(0),
                       window_start = first - d_estimator.filled();
        // Stop at the end of this window if another length is waiting.
        const size_t room = window == static_cast<size_t>(d_window) ? noutput_items : 1;
        const auto done = d_estimator.process(static_cast<const gr_complex*>(inputs[0]),
                                              static_cast<const gr_complex*>(inputs[1]),
                                              std::min(ninput_items[0], ninput_items[1]),
                                              estimates_at(outputs),
                                              room);

        for (auto tag : channel_tags(*this, first, first + done.consumed)) {
            tag.offset = nitems_written(0) + (tag.offset - window_start) / window;
            for (size_t port = 0; port < outputs.size(); port++)
                add_item_tag(port, tag);
        }
        consume_each(done.consumed);
        return done.produced;
    }

private:
    struct noise_update {
        kernel::whitener noise;
        pmt::pmt_t description;
    };

    std::optional<noise_update> take_noise_update()
    {
        gr::thread::scoped_lock lock(d_setlock);
        return std::exchange(d_noise_update, std::nullopt);
    }

    void on_noise(const pmt::pmt_t& message)
    {
        try {
            const bool correlated =
                dictionary_entry(message, "noise_correlation").has_value();
            set_noise(dictionary_number(message, "noise_ratio").real(),
                      correlated ? dictionary_number(message, "noise_correlation") : 0.0);
        } catch (const std::invalid_argument& error) {
            d_logger->warn("ignoring a noise message: {}", error.what());
        }
    }

    const pmt::pmt_t d_noise_key = pmt::mp("noise");
    kernel::window_estimator d_estimator;
    std::atomic<int64_t> d_window;
    std::optional<noise_update> d_noise_update;
};

} // namespace

ratio_estimator::sptr ratio_estimator::make(int64_t window,
                                            double noise_ratio,
                                            std::complex<double> noise_correlation)
{
    return gnuradio::make_block_sptr<ratio_estimator_impl>(
        window, noise_ratio, noise_correlation);
}

} // namespace gr::polmod
