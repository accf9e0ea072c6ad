// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/support/oscillator.h"
#include "kernel/support/require.h"
#include "support/guarded_block.h"

#include <gnuradio/polmod/path_impairments.h>
#include <gnuradio/random.h>

namespace gr::polmod {

namespace {

using kernel::phasor;
using kernel::require_within;

class path_impairments_impl : public guarded_block<path_impairments>
{
public:
    explicit path_impairments_impl(uint64_t seed)
        : gr::sync_block("path_impairments", channel_ports(), channel_ports()),
          d_seed(seed)
    {
        set_tag_propagation_policy(TPP_ONE_TO_ONE);
    }

    void set_rotation(double degrees_per_sample) override
    {
        gr::thread::scoped_lock lock(d_setlock);
        d_turn_step =
            phasor(require_within("rotation", degrees_per_sample, -90., 90.) / 360);
    }

    void set_echo(gr_complex gain, int delay) override
    {
        gr::thread::scoped_lock lock(d_setlock);
        require_within("echo", std::abs(gain), 0.0f, 1e6f);
        d_delay = require_within("echo_delay", delay, 0, longest_echo);
        d_echo = gain;
    }

    void set_tone(float amplitude, double frequency) override
    {
        gr::thread::scoped_lock lock(d_setlock);
        d_tone_step = phasor(require_within("tone_frequency", frequency, -1.0, 1.0));
        d_tone_level = require_within("tone", amplitude, 0.0f, 1e9f);
    }

    void set_clicks(float amplitude, double share) override
    {
        gr::thread::scoped_lock lock(d_setlock);
        d_click_share = require_within("click_share", share, 0.0, 1.0);
        d_click_level = require_within("clicks", amplitude, 0.0f, 1e9f);
    }

    void restart() override
    {
        gr::thread::scoped_lock lock(d_setlock);
        d_random.emplace(d_seed);
        d_past.assign(longest_echo + 1, {});
        d_turn = d_tone = 1;
    }

    int work(int noutput_items,
             gr_vector_const_void_star& inputs,
             gr_vector_void_star& outputs) override
    {
        gr::thread::scoped_lock lock(d_setlock);
        const auto in = [&](int port) {
            return static_cast<const gr_complex*>(inputs[port]);
        };
        for (int i = 0; i < noutput_items;
             i++, d_turn *= d_turn_step, d_tone *= d_tone_step) {
            const float cos = d_turn.real(), sin = d_turn.imag();
            auto wave = d_past[++d_place] = { cos * in(0)[i] - sin * in(1)[i],
                                              sin * in(0)[i] + cos * in(1)[i] };
            const bool clicks = d_click_level > 0 && d_random->ran1() < d_click_share;
            for (int port = 0; port < 2; port++) {
                if (d_echo != 0.0f)
                    wave[port] += d_echo * d_past[uint16_t(d_place - d_delay)][port];
                wave[port] += d_tone_level * tone_state[port] * gr_complex(d_tone);
                if (clicks)
                    wave[port] += d_click_level / 2 * d_random->rayleigh_complex();
                static_cast<gr_complex*>(outputs[port])[i] = wave[port];
            }
        }
        return noutput_items;
    }

private:
    static constexpr gr_complex tone_state[] = { { 0.6f, 0 }, { 0.48f, 0.64f } };

    const uint64_t d_seed;
    std::optional<gr::random> d_random;
    std::vector<std::array<gr_complex, 2>> d_past;
    uint16_t d_place = 0, d_delay = 0;
    std::complex<double> d_turn = 1, d_turn_step = 1, d_tone = 1, d_tone_step = 1;
    gr_complex d_echo = 0;
    float d_tone_level = 0, d_click_level = 0;
    double d_click_share = 0;
};

} // namespace

path_impairments::sptr path_impairments::make(uint64_t seed)
{
    return gnuradio::make_block_sptr<path_impairments_impl>(seed);
}

} // namespace gr::polmod
