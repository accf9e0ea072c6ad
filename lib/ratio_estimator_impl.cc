// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_support.h"
#include "kernel/core/bin_estimator.h"
#include "kernel/core/require.h"

#include <atomic>
#include <gnuradio/polmod/ratio_estimator.h>
#include <utility>

namespace gr::polmod {

namespace {

pmt::pmt_t describe(const pmt::pmt_t& ratio, const pmt::pmt_t& correlation)
{
    const auto first = pmt::dict_add(pmt::make_dict(), pmt::mp("noise_ratio"), ratio);
    return pmt::dict_add(first, pmt::mp("noise_correlation"), correlation);
}

template <typename Estimator>
class ratio_estimator_impl : public ratio_estimator
{
public:
    ratio_estimator_impl(int64_t window,
                         double noise_ratio,
                         std::complex<double> noise_correlation,
                         size_t vlen,
                         Estimator estimator)
        : gr::block("ratio_estimator", channel_ports(2, vlen), estimate_ports(3, vlen)),
          d_vlen(vlen),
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
        request({ { kernel::whitener(ratio, correlation) },
                  describe(pmt::mp(ratio), pmt::mp(correlation)) });
    }

    void set_bin_noise(const std::vector<double>& ratios,
                       const std::vector<std::complex<double>>& correlations) override
    {
        if (ratios.size() != d_vlen || correlations.size() != d_vlen)
            throw std::invalid_argument(
                "the noise needs a value for each of vlen elements");
        noise_update update{ {},
                             describe(pmt::init_f64vector(d_vlen, ratios),
                                      pmt::init_c64vector(d_vlen, correlations)) };
        for (size_t k = 0; k < d_vlen; k++)
            update.noise.emplace_back(ratios[k], correlations[k]);
        request(update);
    }

    bool start() override
    {
        gr::thread::scoped_lock lock(d_setlock);
        if (d_run.is_new(*this)) {
            d_estimator = d_unused;
            d_noise_update = d_noise_setting;
        }
        return true;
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
            d_estimator.set_noise(update->noise);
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
        std::vector<kernel::whitener> noise;
        pmt::pmt_t description;
    };

    void request(const noise_update& update)
    {
        gr::thread::scoped_lock lock(d_setlock);
        d_noise_update = d_noise_setting = update;
    }

    std::optional<noise_update> take_noise_update()
    {
        gr::thread::scoped_lock lock(d_setlock);
        return std::exchange(d_noise_update, std::nullopt);
    }

    void on_noise(const pmt::pmt_t& message)
    {
        try {
            const auto ratios = dictionary_entry(message, "noise_ratio");
            const auto correlations = dictionary_entry(message, "noise_correlation");
            if (ratios && pmt::is_f64vector(*ratios) && correlations &&
                pmt::is_c64vector(*correlations))
                return set_bin_noise(pmt::f64vector_elements(*ratios),
                                     pmt::c64vector_elements(*correlations));

            set_noise(dictionary_number(message, "noise_ratio").real(),
                      correlations ? dictionary_number(message, "noise_correlation")
                                   : 0.0);
        } catch (const std::invalid_argument& error) {
            d_logger->warn("ignoring a noise message: {}", error.what());
        }
    }

    const pmt::pmt_t d_noise_key = pmt::mp("noise");
    const size_t d_vlen;
    run_marker d_run;
    const Estimator d_unused;
    Estimator d_estimator;
    std::atomic<int64_t> d_window;
    std::optional<noise_update> d_noise_setting, d_noise_update;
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
