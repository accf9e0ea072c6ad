// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/front_end/dc_estimator.h"
#include "kernel/front_end/interference/interference.h"
#include "kernel/front_end/skew/aligner.h"
#include "kernel/front_end/tone_finder.h"
#include "support/pair_block.h"

#include <gnuradio/polmod/front_end.h>

namespace gr::polmod {

namespace {

class dc_remover_impl : public pair_block<dc_remover, kernel::dc_estimator>
{
public:
    explicit dc_remover_impl(int64_t length)
        : gr::block("dc_remover", channel_ports(), channel_ports()),
          pair_block(length)
    {
    }
};

class channel_aligner_impl : public pair_block<channel_aligner, kernel::aligner>
{
public:
    channel_aligner_impl(double delay, double max_delay, int64_t tail)
        : gr::block("channel_aligner", channel_ports(), channel_ports()),
          pair_block(delay, max_delay, tail)
    {
    }

    void search(double steady_samples) { d_stage.search(steady_samples); }
    double delay() const override { return d_stage.skew(); }
    bool is_found() const override { return d_stage.is_found(); }
    void set_delay(double delay) override { d_stage.set_skew(delay); }
};

class carrier_tracker_impl : public pair_block<carrier_tracker, kernel::tone_finder>
{
public:
    explicit carrier_tracker_impl(double samples_per_symbol)
        : gr::block("carrier_tracker", channel_ports(), channel_ports()),
          pair_block(samples_per_symbol)
    {
    }

    double frequency() const override { return d_stage.frequency(); }
};

class interference_filter_impl
    : public pair_block<interference_filter, kernel::interference_stage>
{
public:
    explicit interference_filter_impl(double samples_per_symbol)
        : gr::block("interference_filter", channel_ports(), channel_ports()),
          pair_block(samples_per_symbol)
    {
    }

    uint64_t clicks() const override { return d_stage.clicks(); }
    int tones() const override { return d_stage.tones(); }
};

} // namespace

interference_filter::sptr interference_filter::make(double samples_per_symbol)
{
    return gnuradio::make_block_sptr<interference_filter_impl>(samples_per_symbol);
}

dc_remover::sptr dc_remover::make(int64_t length)
{
    return gnuradio::make_block_sptr<dc_remover_impl>(length);
}

channel_aligner::sptr channel_aligner::make(double delay, double max_delay, int64_t tail)
{
    return gnuradio::make_block_sptr<channel_aligner_impl>(delay, max_delay, tail);
}

channel_aligner::sptr channel_aligner::make_automatic(double steady_samples, int64_t tail)
{
    auto block = gnuradio::make_block_sptr<channel_aligner_impl>(0, 0, tail);
    block->search(steady_samples);
    return block;
}

carrier_tracker::sptr carrier_tracker::make(double samples_per_symbol)
{
    return gnuradio::make_block_sptr<carrier_tracker_impl>(samples_per_symbol);
}

} // namespace gr::polmod
