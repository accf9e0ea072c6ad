// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/front_end/reference/reference_tone.h"
#include "support/pair_block.h"

#include <atomic>
#include <gnuradio/polmod/reference_lock.h>

namespace gr::polmod {

namespace {

class reference_lock_impl : public pair_block<reference_lock, kernel::reference_tone>
{
public:
    reference_lock_impl(double samp_rate, double frequency, double search)
        : gr::block("reference_lock", channel_ports(), channel_ports()),
          pair_block(samp_rate, frequency, search),
          d_frequency(frequency)
    {
    }

    bool locked() const override { return d_is_locked; }
    double frequency() const override { return d_frequency; }
    int64_t latency() const override { return d_stage.latency(); }

private:
    void annotate(int64_t first, int64_t end, uint64_t offset) override
    {
        auto& changes = d_stage.changes;
        for (; !changes.empty() && changes.front().sample < end; changes.pop_front()) {
            const auto& change = changes.front();
            add_item_tag(0,
                         offset + change.sample - first,
                         pmt::mp("reference"),
                         dictionary_of({ { "locked", pmt::from_bool(change.is_locked) },
                                         { "freq_hz", pmt::mp(change.freq_hz) },
                                         { "error_deg", pmt::mp(change.error_deg) } }));
        }
        if ((d_is_locked = d_stage.latest.is_locked))
            d_frequency = d_stage.latest.freq_hz;
    }

    std::atomic<bool> d_is_locked = false;
    std::atomic<double> d_frequency;
};

} // namespace

reference_lock::sptr
reference_lock::make(double samp_rate, double frequency, double search)
{
    return gnuradio::make_block_sptr<reference_lock_impl>(samp_rate, frequency, search);
}

} // namespace gr::polmod
