// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/band/moment_estimator.h"
#include "kernel/core/spectrum_estimator.h"
#include "meters.h"
#include "windowed_block.h"

namespace gr::polmod {

namespace {

using kernel::coherency;

template <typename Estimator>
class coherency_meter_impl : public windowed_block<coherency_meter, Estimator>
{
    using base = windowed_block<coherency_meter, Estimator>;

public:
    template <typename... Args>
    coherency_meter_impl(
        int64_t window, size_t bins, size_t size, bool counts_every_sample, Args... args)
        : gr::block("coherency_meter",
                    channel_ports(),
                    gr::io_signature::make(1, 1, size * sizeof(coherency))),
          base(window, 1, bins, args...),
          d_size(size),
          d_counts_every_sample(counts_every_sample)
    {
        size_output_buffers(*this, window);
    }

private:
    kernel::progress estimate(const gr_complex* ch1,
                              const gr_complex* ch2,
                              size_t samples,
                              const gr_vector_void_star& outputs,
                              size_t made,
                              size_t room) override
    {
        kernel::estimates out;
        out.mean = static_cast<coherency*>(outputs[0]) + made * d_size;
        return this->d_estimator.process(ch1, ch2, samples, out, room);
    }

    bool ends_window(const gr::tag_t& tag) const override
    {
        return d_counts_every_sample ? is_tuning_tag(tag) : base::ends_window(tag);
    }

    size_t
    give_short(size_t samples, const gr_vector_void_star& outputs, size_t made) override
    {
        if (!d_counts_every_sample)
            return 0;
        using kernel::unknown;
        std::fill_n(static_cast<coherency*>(outputs[0]) + made * d_size,
                    d_size,
                    coherency{ unknown, unknown, unknown, unknown });
        tag_outputs(*this, made, pmt::mp("short_window"), pmt::from_long(samples));
        return 1;
    }

    const size_t d_size; // coherencies in an item
    const bool d_counts_every_sample;
};

} // namespace

coherency_meter::sptr coherency_meter::make(
    int64_t window, int bins, bool counts_every_sample, bool overlaps, int slices)
{
    using gnuradio::make_block_sptr;
    kernel::require_within("slices", slices, 1, 64);
    if (checked_length(bins) == 1)
        return make_block_sptr<coherency_meter_impl<kernel::window_estimator>>(
            window, 1, 1, counts_every_sample);
    return make_block_sptr<coherency_meter_impl<kernel::spectrum_estimator>>(
        window, bins, bins * slices, counts_every_sample, bins, overlaps, slices);
}

coherency_meter::sptr coherency_meter::of_moments(int64_t window)
{
    using kernel::moment_estimator;
    return gnuradio::make_block_sptr<coherency_meter_impl<moment_estimator>>(
        window, 1, moment_estimator::size, true);
}

} // namespace gr::polmod
