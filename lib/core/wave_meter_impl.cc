// SPDX-License-Identifier: GPL-3.0-or-later
#include "calibration_tags.h"
#include "kernel/core/spectrum_estimator.h"
#include "meters.h"
#include "windowed_block.h"
#include <gnuradio/block_detail.h>

namespace gr::polmod {

namespace {

enum port { rows, tilt, ellipticity, power, dop, ratio, port_count };

constexpr size_t piece = 1024; // readings, which stay in the first-level cache

gr::io_signature::sptr meter_ports(size_t bins)
{
    std::vector<int> sizes(port_count, bins * sizeof(float));
    sizes[rows] = bins * sizeof(kernel::reading);
    sizes[ratio] = bins * sizeof(gr_complex);
    return gr::io_signature::makev(1, port_count, sizes);
}

template <typename Estimator>
class wave_meter_impl : public windowed_block<wave_meter, Estimator>
{
    using base = windowed_block<wave_meter, Estimator>;

public:
    template <typename... Args>
    wave_meter_impl(int64_t window,
                    double sample_s,
                    const kernel::reading_rules& rules,
                    Args... args)
        : gr::block("wave_meter", channel_ports(), meter_ports(rules.spoiled.size())),
          base(window, 1, rules.spoiled.size(), args...),
          d_sample_s(sample_s),
          d_unused(rules),
          d_reader(rules),
          d_ratios(std::max(piece, d_reader.bins())),
          d_dops(d_ratios.size()),
          d_samples(d_ratios.size()),
          d_means(d_ratios.size())
    {
        // The rows of a fast stream gather for a while, and need room whatever the
        // window.
        size_output_buffers(*this, std::min<int64_t>(window, 8));
        // A smaller buffer would shorten every call, even while it stays empty.
        if (d_reader.bins() == 1)
            this->set_min_output_buffer(rows, this->min_output_buffer(tilt));
    }

    void set_gives_rows(bool gives_rows) override { d_rows_are_wanted = gives_rows; }

    double polarised_share() const override
    {
        return double(d_polarised) / std::max<uint64_t>(d_readings, 1);
    }

private:
    void restart() override
    {
        base::restart();
        d_reader = d_unused;
        d_reader.set_window(this->window());
        d_gives_rows = d_rows_are_wanted;
        d_time = d_timed_sample = d_readings = d_polarised = 0;
    }

    void resume() override
    {
        base::resume();
        pass_on(time_tag(), 0);
    }

    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& inputs,
                gr_vector_void_star& outputs) override
    {
        if (const bool is_wanted = d_rows_are_wanted;
            std::exchange(d_gives_rows, is_wanted) < is_wanted) {
            for (const auto& [key, tag] : this->d_settings)
                tag_port(rows, tag, 0);
            tag_port(rows, time_tag(), 0);
        }
        const int made = base::process(noutput_items, ninput_items, inputs, outputs);
        for (size_t k = d_gives_rows ? rows : tilt; k < outputs.size(); k++)
            this->produce(k, made);
        return gr::block::WORK_CALLED_PRODUCE;
    }

    kernel::progress estimate(const gr_complex* ch1,
                              const gr_complex* ch2,
                              size_t samples,
                              const gr_vector_void_star& outputs,
                              size_t made,
                              size_t room) override
    {
        const size_t bins = d_reader.bins();
        kernel::progress done{ 0, 0 };
        while (done.produced < room) {
            const size_t first = (made + done.produced) * bins;
            const kernel::wave_figures out{ wanted<kernel::reading>(outputs, rows, first),
                                            wanted<float>(outputs, tilt, first),
                                            wanted<float>(outputs, ellipticity, first),
                                            wanted<float>(outputs, dop, first),
                                            wanted<gr_complex>(outputs, ratio, first) };
            kernel::estimates in{ d_ratios.data(), wanted<float>(outputs, power, first) };
            const size_t rest = std::min(samples, room);
            if (!in.power && d_reader.read_tilts(ch1, ch2, rest, out)) {
                d_polarised += rest;
                d_readings += rest;
                return { rest, rest };
            }
            if (d_reader.needs_all(out))
                in = {
                    in.ratio, in.power, d_dops.data(), d_samples.data(), d_means.data()
                };
            const size_t most = std::min(d_ratios.size() / bins, room - done.produced);
            const auto step = this->d_estimator.process(ch1 + done.consumed,
                                                        ch2 + done.consumed,
                                                        samples - done.consumed,
                                                        in,
                                                        most);
            done = { done.consumed + step.consumed, done.produced + step.produced };
            if (step.produced == 0)
                break;
            d_polarised += d_reader.read(in, step.produced, out);
            d_readings += step.produced * bins;
        }
        return done;
    }

    template <typename Item>
    Item* wanted(const gr_vector_void_star& outputs, size_t which, size_t first)
    {
        const bool is_read =
            which == rows
                ? d_gives_rows
                : which < outputs.size() && this->detail()->output(which)->nreaders() > 1;
        return is_read ? static_cast<Item*>(outputs[which]) + first : nullptr;
    }

    void follow(const gr::tag_t& tag, size_t made) override
    {
        const auto is = [&](const char* key) { return pmt::eqv(tag.key, pmt::mp(key)); };
        if (is_time_tag(tag)) {
            d_time = pmt::to_double(tag.value);
            d_timed_sample = this->window_start();
        } else if (is("window")) {
            d_reader.set_window(this->d_estimator.window);
        } else if (is("calibration")) {
            correct_by(tag.value);
        } else if (is("reference") && dictionary_entry(tag.value, "error_deg")) {
            const bool is_locked = dictionary_entry(tag.value, "locked") == pmt::PMT_T;
            d_reader.other_error_deg =
                is_locked ? dictionary_number(tag.value, "error_deg").real() : 0;
        } else if (const auto noise = this->d_noise.asked_by(tag)) {
            d_reader.set_noise(*noise);
        }
        base::follow(tag, made);
    }

    void correct_by(const pmt::pmt_t& update)
    {
        try {
            d_reader.set_correction({ matrices_in(update), d_reader.bins() });
        } catch (const std::invalid_argument& error) {
            this->d_logger->warn("ignoring a calibration tag: {}", error.what());
        }
    }

    void pass_on(gr::tag_t tag, size_t made) override
    {
        for (int k = d_gives_rows ? rows : tilt; k < this->detail()->noutputs(); k++)
            tag_port(k, tag, made);
    }

    void tag_port(int which, gr::tag_t tag, size_t made)
    {
        tag.offset = this->nitems_written(which) + made;
        this->add_item_tag(which, tag);
    }

    gr::tag_t time_tag() const
    {
        const double time = d_time + (this->window_start() - d_timed_sample) * d_sample_s;
        return tag_of(pmt::mp("time_s"), pmt::from_double(time));
    }

    const double d_sample_s;
    const kernel::wave_reader d_unused;
    kernel::wave_reader d_reader;
    volk::vector<gr_complex> d_ratios;
    volk::vector<float> d_dops, d_samples;
    volk::vector<kernel::coherency> d_means;
    double d_time = 0;
    uint64_t d_timed_sample = 0;
    bool d_gives_rows = false;
    std::atomic<bool> d_rows_are_wanted = false;
    std::atomic<uint64_t> d_readings = 0, d_polarised = 0;
};

} // namespace

wave_meter::sptr
wave_meter::make(int64_t window, double sample_s, const kernel::reading_rules& rules)
{
    using gnuradio::make_block_sptr;
    const size_t bins = checked_length(rules.spoiled.size());
    if (bins == 1)
        return make_block_sptr<wave_meter_impl<kernel::window_estimator>>(
            window, sample_s, rules);
    return make_block_sptr<wave_meter_impl<kernel::spectrum_estimator>>(
        window, sample_s, rules, bins);
}

} // namespace gr::polmod
