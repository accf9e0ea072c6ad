// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/guarded_block.h"
#include <atomic>
#include <gnuradio/polmod/noise_adder.h>
#include <gnuradio/random.h>

namespace gr::polmod {

namespace {

class noise_adder_impl : public guarded_block<noise_adder>
{
public:
    explicit noise_adder_impl(uint64_t seed)
        : gr::sync_block("noise_adder", channel_ports(1), channel_ports(1)),
          d_seed(seed)
    {
    }

    void set_voltage(float voltage) override { d_part = voltage / std::sqrt(2.0f); }

    void restart() override { d_random.emplace(d_seed); }

    int work(int noutput_items,
             gr_vector_const_void_star& inputs,
             gr_vector_void_star& outputs) override
    {
        const auto* in = static_cast<const gr_complex*>(inputs[0]);
        auto* out = static_cast<gr_complex*>(outputs[0]);
        const float part = d_part;
        for (int i = 0; i < noutput_items; i++)
            out[i] = in[i] + part * d_random->rayleigh_complex();
        return noutput_items;
    }

private:
    const uint64_t d_seed;
    std::optional<gr::random> d_random;
    std::atomic<float> d_part = 0; // the rms of I, or of Q
};

} // namespace

noise_adder::sptr noise_adder::make(uint64_t seed)
{
    return gnuradio::make_block_sptr<noise_adder_impl>(seed);
}

} // namespace gr::polmod
