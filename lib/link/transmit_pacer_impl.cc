// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/support/require.h"
#include "support/guarded_block.h"

#include <atomic>
#include <chrono>
#include <gnuradio/polmod/transmit_pacer.h>
#include <thread>
#include <utility>

namespace gr::polmod {
namespace {

using clock = std::chrono::steady_clock;

// The seconds by which data, and silence, may run ahead of the air. Each grows a little
// while the radio's clock is unknown, in case that is the faster.
constexpr double data_lead = 1.0, silence_lead = 0.25, clock_error = 2e-4;
constexpr double most_clock_error = 0.2; // with the time that a reading takes
// A radio may start this long after its first samples are handed over.
constexpr double latest_start = 0.6;

class transmit_pacer_impl : public guarded_block<transmit_pacer>
{
public:
    explicit transmit_pacer_impl(double samp_rate)
        : gr::block("transmit_pacer", channel_ports(), channel_ports()),
          d_rate(kernel::require_within("samp_rate", samp_rate, 1.0, 1e10))
    {
        size_output_buffers(*this, std::max(4e6 / samp_rate, 1.0));
        set_tag_propagation_policy(TPP_DONT);
    }

    bool has_aired() const override { return d_has_aired; }

    void note_radio_time(double radio_s) override
    {
        gr::thread::scoped_lock lock(d_setlock);
        const auto now = clock::now();
        const double passed = std::chrono::duration<double>(now - d_noted).count();
        const double gained = radio_s - std::exchange(d_radio_s, radio_s) - passed;
        d_noted = now;
        // A clock that stands still, or has been set, says nothing.
        if (std::abs(gained) < most_clock_error * passed) {
            d_origin -= seconds(gained);
            d_timed_s += passed;
        }
    }

    void restart() override
    {
        d_timed_s = 0;
        d_sent = 0;
        d_data_end = 0;
        d_in_burst = d_has_aired = false;
    }

    // The burst's end may have been dropped, and waiting for it would starve the radio.
    void resume() override { d_in_burst = false; }

    bool start() override
    {
        gr::thread::scoped_lock lock(d_setlock);
        guarded_block::start();
        d_origin = clock::now() - seconds(d_sent / d_rate);
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        const bool must_wait = d_in_burst && !channels_end_within(*this, 1);
        std::fill(required.begin(), required.end(), must_wait ? 1 : 0);
    }

    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& inputs,
                gr_vector_void_star& outputs) override
    {
        gr::thread::scoped_lock lock(d_setlock);
        const double sent = d_sent / d_rate, aired = aired_of(sent);
        const double doubt = clock_error * std::max(aired - d_timed_s, 0.0);
        lock.unlock();
        const int available = std::min(ninput_items[0], ninput_items[1]);
        const bool has_ended = !available && channels_end_within(*this, 1);
        if (has_ended && aired - doubt > d_data_end + latest_start) {
            d_has_aired = true;
            return WORK_DONE;
        }

        const double lead = available ? data_lead : silence_lead;
        const double room = (aired + doubt + lead - sent) * d_rate;
        if (room < std::max(d_rate / 200, 1.0) ||
            (!available && d_in_burst && !has_ended)) {
            std::this_thread::sleep_for(std::chrono::milliseconds(2));
            return 0;
        }
        const int count =
            std::min<double>({ room, 1.0 * noutput_items, available ? available : room });
        for (int port = 0; port < 2; port++) {
            if (available)
                std::memcpy(outputs[port], inputs[port], count * sizeof(gr_complex));
            else
                std::memset(outputs[port], 0, count * sizeof(gr_complex));
        }
        if (available)
            take(count);
        d_sent += count;
        return count;
    }

private:
    static clock::duration seconds(double count)
    {
        return std::chrono::duration_cast<clock::duration>(
            std::chrono::duration<double>(count));
    }

    //! A radio that ran dry has aired no more than it was sent.
    double aired_of(double sent)
    {
        const auto now = clock::now();
        d_origin = std::max(d_origin, now - seconds(sent));
        return std::chrono::duration<double>(now - d_origin).count();
    }

    void take(int count)
    {
        std::vector<gr::tag_t> ends;
        get_tags_in_window(ends, 0, count - 1, count, pmt::mp("tx_eob"));
        d_in_burst = ends.empty();
        d_data_end = (d_sent + count) / d_rate;
        consume_each(count);
    }

    const double d_rate;
    clock::time_point d_origin, d_noted;
    double d_radio_s = 0,
           d_timed_s = 0; // its last time, and for how long that was followed
    uint64_t d_sent = 0;  // unlike nitems_written(), it lasts through an unlock()
    double d_data_end = 0;
    bool d_in_burst = false;
    std::atomic<bool> d_has_aired = false;
};

} // namespace

transmit_pacer::sptr transmit_pacer::make(double samp_rate)
{
    return gnuradio::make_block_sptr<transmit_pacer_impl>(samp_rate);
}

} // namespace gr::polmod
