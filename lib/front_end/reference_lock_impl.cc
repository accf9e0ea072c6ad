// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference_tags.h"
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
    void restart() override
    {
        pair_block::restart();
        d_changes = {};
    }

    void annotate(int64_t first, int64_t end, uint64_t offset) override
    {
        hold_reference_tags(d_stage, 1, d_changes);
        d_changes.release(*this, 0, first, end, offset);
        if ((d_is_locked = d_stage.latest.is_locked))
            d_frequency = d_stage.latest.freq_hz;
    }

    held_tags d_changes;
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
