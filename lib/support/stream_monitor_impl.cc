// SPDX-License-Identifier: GPL-3.0-or-later
#include "guarded_block.h"
#include "sample_clock.h"

#include <atomic>
#include <chrono>
#include <gnuradio/io_signature.h>
#include <gnuradio/polmod/stream_monitor.h>
#include <set>

namespace gr::polmod {

namespace {

using clock = std::chrono::steady_clock;

class stream_monitor_impl : public guarded_block<stream_monitor>
{
public:
    explicit stream_monitor_impl(double samp_rate)
        : gr::sync_block("stream_monitor",
                         gr::io_signature::make(1, 1, sizeof(gr_complex)),
                         gr::io_signature::make(0, 0, 0)),
          d_rate(samp_rate)
    {
    }

    uint64_t samples() const override { return d_samples; }
    uint64_t overflows() const override { return d_overflows; }
    bool is_running() const override { return d_is_running; }

    double elapsed() const override
    {
        const auto last = d_is_running ? clock::now() : d_stopped.load();
        return d_samples ? std::chrono::duration<double>(last - d_first.load()).count()
                         : 0;
    }

    void restart() override
    {
        d_samples = d_overflows = 0;
        d_freq = nullptr;
        d_clock = {};
    }

    void resume() override { d_clock = {}; }

    bool start() override
    {
        guarded_block::start();
        d_is_running = true;
        return true;
    }

    bool stop() override
    {
        d_stopped = clock::now();
        d_is_running = false;
        return true;
    }

    int work(int noutput_items, gr_vector_const_void_star&, gr_vector_void_star&) override
    {
        if (d_samples == 0)
            d_first = clock::now();

        std::vector<gr::tag_t> tags;
        std::set<uint64_t> gaps;
        get_tags_in_window(tags, 0, 0, noutput_items, pmt::mp("rx_rate"));
        for (const auto& tag : tags)
            d_rate = pmt::is_real(tag.value) ? pmt::to_double(tag.value) : d_rate;
        get_tags_in_window(tags, 0, 0, noutput_items, d_time_key);
        for (const auto& tag : tags)
            if (d_clock.lost_before(tag.offset, tag.value, d_rate) != 0.0 &&
                tag.offset > 0)
                gaps.insert(tag.offset);
        get_tags_in_window(tags, 0, 0, noutput_items, d_freq_key);
        for (const auto& tag : tags) {
            if (d_freq && !pmt::equal(tag.value, d_freq))
                gaps.erase(tag.offset);
            d_freq = tag.value;
        }
        d_overflows += gaps.size();
        d_samples += noutput_items;
        return noutput_items;
    }

private:
    const pmt::pmt_t d_time_key = pmt::mp("rx_time"), d_freq_key = pmt::mp("rx_freq");
    pmt::pmt_t d_freq;
    double d_rate;
    sample_clock d_clock;
    std::atomic<clock::time_point> d_first{}, d_stopped{};
    std::atomic<uint64_t> d_samples = 0, d_overflows = 0;
    std::atomic<bool> d_is_running = false;
};

} // namespace

stream_monitor::sptr stream_monitor::make(double samp_rate)
{
    return gnuradio::make_block_sptr<stream_monitor_impl>(samp_rate);
}

} // namespace gr::polmod
