// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel_tuner.h"
#include "kernel/band/band_resampler.h"
#include "kernel/support/require.h"
#include "support/guarded_block.h"
#include "support/held_tags.h"

#include <map>
#include <mutex>

namespace gr::polmod {

namespace {

class channel_tuner_impl : public guarded_block<channel_tuner>
{
public:
    explicit channel_tuner_impl(double samp_rate)
        : gr::block("channel_tuner", channel_ports(), channel_ports()),
          d_samp_rate(kernel::require_within("samp_rate", samp_rate, 1e-9, 1e12))
    {
        size_output_buffers(*this);
        set_tag_propagation_policy(TPP_DONT);
    }

    void tune(double offset_hz, int decimation) override
    {
        kernel::require_within("offset_hz", offset_hz, -d_samp_rate / 2, d_samp_rate / 2);
        kernel::require_within("decimation", decimation, 0, most_decimation);
        const std::lock_guard lock(d_mutex);
        d_wanted = { offset_hz, decimation };
    }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 1);
    }

private:
    struct channel {
        double offset_hz = 0;
        int decimation = 0;
    };

    void restart() override
    {
        d_channel = {};
        d_tags = {};
        d_missed.clear();
        d_time_s = 0;
        d_taken = d_timed_at = d_made = 0;
    }

    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& inputs,
                gr_vector_void_star& outputs) override
    {
        follow_request();
        int64_t count = std::min(ninput_items[0], ninput_items[1]);
        if (d_channel.decimation)
            count = std::min(count, int64_t{ noutput_items } * d_channel.decimation);
        for (const auto& tag :
             channel_tags(*this, nitems_read(0), nitems_read(0) + count))
            note(tag, d_taken + (tag.offset - nitems_read(0)));

        size_t made = 0;
        for (int port = 0; port < 2 && d_channel.decimation; port++) {
            const auto samples = d_resamplers[port].process(
                static_cast<const gr_complex*>(inputs[port]), count);
            made = std::min<size_t>(samples.size(), noutput_items);
            std::copy_n(samples.data(), made, static_cast<gr_complex*>(outputs[port]));
            d_tags[port].release(*this, port, d_made, d_made + made, nitems_written(0));
        }
        d_taken += count;
        d_made += made;
        consume_each(count);
        return made;
    }

    void follow_request()
    {
        const std::lock_guard lock(d_mutex);
        const bool has_new_rate = d_wanted.decimation != d_channel.decimation;
        if (!has_new_rate && d_wanted.offset_hz == d_channel.offset_hz)
            return;
        d_channel = d_wanted;
        if (!d_channel.decimation)
            return;
        if (has_new_rate) {
            d_resamplers.assign(2, kernel::band_resampler(1.0 / d_channel.decimation));
            d_first_input = d_taken;
            d_first_output = d_made;
            for (auto& tags : d_tags)
                tags.bring_forward(d_made);
        }
        for (auto& resampler : d_resamplers)
            resampler.tune(d_channel.offset_hz / d_samp_rate);

        for (const auto& [key, tag] : std::exchange(d_missed, {}))
            hold(tag, d_taken);
        const auto fields =
            dictionary_of({ { "offset_hz", pmt::from_double(d_channel.offset_hz) },
                            { "decimation", pmt::from_long(d_channel.decimation) } });
        hold(tag_of(pmt::mp("channel"), fields), d_taken);
        const double time_s = d_time_s + (d_taken - d_timed_at) / d_samp_rate;
        hold(tag_of(pmt::mp("time_s"), pmt::from_double(time_s)), d_taken);
    }

    void note(const gr::tag_t& tag, int64_t input)
    {
        if (is_time_tag(tag)) {
            d_time_s = pmt::to_double(tag.value);
            d_timed_at = input;
        }
        if (d_channel.decimation)
            hold(tag, input);
        else if (pmt::is_symbol(tag.key))
            d_missed[pmt::symbol_to_string(tag.key)] = tag;
    }

    void hold(const gr::tag_t& tag, int64_t input)
    {
        for (auto& tags : d_tags)
            tags.hold(tag,
                      d_first_output + (input - d_first_input) / d_channel.decimation);
    }

    const double d_samp_rate;
    std::mutex d_mutex;
    channel d_wanted, d_channel;
    std::vector<kernel::band_resampler> d_resamplers;
    std::array<held_tags, 2> d_tags;
    std::map<std::string, gr::tag_t> d_missed; // the latest of each kind, while at rest
    double d_time_s = 0;                       // of input d_timed_at
    int64_t d_taken = 0, d_timed_at = 0, d_made = 0;
    int64_t d_first_input = 0, d_first_output = 0; // at the present rate
};

} // namespace

channel_tuner::sptr channel_tuner::make(double samp_rate)
{
    return gnuradio::make_block_sptr<channel_tuner_impl>(samp_rate);
}

} // namespace gr::polmod
