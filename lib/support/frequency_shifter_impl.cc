// SPDX-License-Identifier: GPL-3.0-or-later
#include "guarded_block.h"
#include "kernel/support/oscillator.h"
#include "kernel/support/require.h"

#include <gnuradio/polmod/frequency_shifter.h>

namespace gr::polmod {

namespace {

class frequency_shifter_impl : public guarded_block<frequency_shifter>
{
public:
    frequency_shifter_impl(int channels, double frequency, float gain)
        : gr::sync_block(
              "frequency_shifter", channel_ports(channels), channel_ports(channels)),
          d_oscillator(frequency, gain)
    {
        set_tag_propagation_policy(TPP_ONE_TO_ONE);
    }

    void set_frequency(double frequency) override
    {
        gr::thread::scoped_lock lock(d_setlock);
        d_oscillator.set_frequency(frequency);
    }

    void restart() override
    {
        gr::thread::scoped_lock lock(d_setlock);
        d_oscillator.restart();
    }

    int work(int noutput_items,
             gr_vector_const_void_star& inputs,
             gr_vector_void_star& outputs) override
    {
        gr::thread::scoped_lock lock(d_setlock);
        for (size_t port = 0; port < outputs.size(); port++)
            d_oscillator.shift(static_cast<const gr_complex*>(inputs[port]),
                               noutput_items,
                               static_cast<gr_complex*>(outputs[port]));
        d_oscillator.skip(noutput_items);
        return noutput_items;
    }

private:
    kernel::oscillator d_oscillator;
};

} // namespace

frequency_shifter::sptr
frequency_shifter::make(int channels, double frequency, float gain)
{
    return gnuradio::make_block_sptr<frequency_shifter_impl>(
        kernel::require_within("channels", channels, 1, 2), frequency, gain);
}

} // namespace gr::polmod
