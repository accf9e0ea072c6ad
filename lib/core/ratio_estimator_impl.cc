// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/core/bin_estimator.h"
#include "windowed_block.h"
#include <gnuradio/polmod/ratio_estimator.h>

namespace gr::polmod {

namespace {

template <typename Estimator>
class ratio_estimator_impl : public windowed_block<ratio_estimator, Estimator>
{
public:
    template <typename... Args>
    ratio_estimator_impl(int64_t window, size_t vlen, Args... args)
        : gr::block("ratio_estimator", channel_ports(2, vlen), estimate_ports(3, vlen)),
          windowed_block<ratio_estimator, Estimator>(window, vlen, vlen, args...),
          d_bins(vlen)
    {
        size_output_buffers(*this, window);
    }

    void set_noise(double ratio, std::complex<double> correlation) override
    {
        this->set_noise_message(noise_message(ratio, correlation));
    }

    void set_bin_noise(const std::vector<double>& ratios,
                       const std::vector<std::complex<double>>& correlations) override
    {
        this->set_noise_message(dictionary_of(
            { { "noise_ratio", pmt::init_f64vector(ratios.size(), ratios) },
              { "noise_correlation",
                pmt::init_c64vector(correlations.size(), correlations) } }));
    }

private:
    kernel::progress estimate(const gr_complex* ch1,
                              const gr_complex* ch2,
                              size_t items,
                              const gr_vector_void_star& outputs,
                              size_t made,
                              size_t room) override
    {
        return this->d_estimator.process(
            ch1, ch2, items, estimates_at(outputs) + made * d_bins, room);
    }

    const size_t d_bins;
};

} // namespace

ratio_estimator::sptr ratio_estimator::make(int64_t window,
                                            double noise_ratio,
                                            std::complex<double> noise_correlation,
                                            int vlen)
{
    using gnuradio::make_block_sptr;
    const size_t bins = checked_length(vlen);
    sptr block;
    if (bins == 1)
        block =
            make_block_sptr<ratio_estimator_impl<kernel::window_estimator>>(window, 1);
    else
        block = make_block_sptr<ratio_estimator_impl<kernel::bin_estimator>>(
            window, bins, bins);
    if (noise_ratio != 1 || noise_correlation != 0.0)
        block->set_noise(noise_ratio, noise_correlation);
    return block;
}

} // namespace gr::polmod
