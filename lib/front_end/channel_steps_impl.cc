// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel_steps.h"
#include "kernel/front_end/band_filter.h"
#include "kernel/front_end/crash_blanker.h"
#include "kernel/front_end/dc_estimator.h"
#include "kernel/front_end/iq_swap.h"
#include "kernel/front_end/skew/aligner.h"
#include "kernel/support/stage_chain.h"
#include "reference_tags.h"
#include "support/pair_block.h"

#include <mutex>

namespace gr::polmod {

namespace {

class channel_steps_impl : public pair_block<channel_steps, kernel::stage_chain>
{
public:
    explicit channel_steps_impl(const step_settings& steps)
        : gr::block("channel_steps", channel_ports(), channel_ports())
    {
        if (steps.swap_iq)
            d_stage.add<kernel::iq_swap>();
        if (steps.dc_length)
            d_stage.add<kernel::dc_estimator>(steps.dc_length);
        if (steps.delay || steps.steady_samples)
            d_aligner = d_stage.add<kernel::aligner>(steps.delay, 0, 0);
        if (steps.steady_samples)
            d_aligner->search(steps.steady_samples);
        if (steps.blanks)
            d_blanker = d_stage.add<kernel::crash_blanker>(steps.samp_rate);
        if (steps.reference_hz)
            d_reference = d_stage.add<kernel::reference_tone>(
                steps.samp_rate, *steps.reference_hz, steps.search_hz);
        if (!steps.taps.empty())
            d_stage.add<kernel::band_filter>(steps.taps, steps.decimation);

        d_latency = steps.taps.size() / 2 + (d_reference ? d_reference->latency() : 0) +
                    (d_blanker ? d_blanker->latency() : 0);
        set_relative_rate(1, d_stage.decimation());
        size_output_buffers(*this, d_stage.decimation());
    }

    int64_t latency() const override { return d_latency; }

    std::optional<double> found_delay() const override
    {
        if (d_aligner && d_aligner->is_found())
            return d_aligner->skew();
        return std::nullopt;
    }

    double blanked_share() const override
    {
        return d_blanker ? d_blanker->blanked_share() : 0;
    }

    void set_blanks(bool blanks) override
    {
        if (d_blanker)
            d_blanker->is_on = blanks;
    }

    void tag_next(const pmt::pmt_t& key, const pmt::pmt_t& value) override
    {
        const std::lock_guard lock(d_mutex);
        const auto is_replaced = [&](const entry& old) {
            return pmt::eqv(old.first, key);
        };
        d_latest.erase(std::remove_if(d_latest.begin(), d_latest.end(), is_replaced),
                       d_latest.end());
        d_latest.emplace_back(key, value);
        d_due.emplace_back(key, value);
    }

private:
    using entry = std::pair<pmt::pmt_t, pmt::pmt_t>;

    void restart() override
    {
        pair_block::restart();
        d_reference_tags = {};
        repeat_latest();
    }

    void resume() override { repeat_latest(); }

    void repeat_latest()
    {
        const std::lock_guard lock(d_mutex);
        d_due = d_latest;
    }

    void annotate(int64_t first, int64_t end, uint64_t offset) override
    {
        if (d_reference) {
            hold_reference_tags(*d_reference, d_stage.decimation(), d_reference_tags);
            d_reference_tags.release(*this, 0, first, end, offset);
        }
        const std::lock_guard lock(d_mutex);
        for (const auto& [key, value] : d_due)
            for (int port = 0; port < 2; port++)
                add_item_tag(port, offset, key, value);
        d_due.clear();
    }

    kernel::aligner* d_aligner = nullptr;
    kernel::crash_blanker* d_blanker = nullptr;
    kernel::reference_tone* d_reference = nullptr;
    held_tags d_reference_tags;
    int64_t d_latency;

    std::mutex d_mutex;
    std::vector<entry> d_latest, d_due;
};

} // namespace

channel_steps::sptr channel_steps::make(const step_settings& settings)
{
    return gnuradio::make_block_sptr<channel_steps_impl>(settings);
}

} // namespace gr::polmod
