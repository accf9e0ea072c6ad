// SPDX-License-Identifier: GPL-3.0-or-later
#include "oscillator.h"

#include "dispatch.h"
#include "require.h"

#include <gnuradio/math.h>

namespace gr::polmod::kernel {

namespace {

void shift_loop(factor start,
                factor quarter_on,
                const sample* __restrict turns,
                const sample* __restrict in,
                size_t count,
                sample* __restrict out)
{
    for (size_t i = 0; i < count; i++) {
        const point turn = load(turns, i);
        store(out, i, factor(start * turn, quarter_on * turn) * load(in, i));
    }
}

} // namespace

std::complex<double> phasor(double cycles)
{
    return std::polar(1.0, 2 * GR_M_PI * (cycles - std::round(cycles)));
}

oscillator::oscillator(double cycles_per_sample, float gain) : d_gain(gain)
{
    set_frequency(cycles_per_sample);
}

void oscillator::set_frequency(double cycles_per_sample)
{
    require_within("frequency", cycles_per_sample, -1e9, 1e9);
    d_first_phase = std::remainder(d_first_phase + d_frequency * d_elapsed, 1.0);
    d_elapsed = 0;
    d_frequency = cycles_per_sample;
    for (size_t i = 0; i < stretch; i++)
        d_turns[i] = d_gain * sample(phasor(d_frequency * i));
}

void oscillator::shift(const sample* in, size_t count, sample* out) const
{
    for (size_t done = 0; done < count;) {
        const uint64_t now = d_elapsed + done, into = now % stretch;
        const size_t length = std::min<size_t>(count - done, stretch - into);
        const factor start(to_point(phasor(d_first_phase + d_frequency * (now - into))));
        dispatch<shift_loop>(
            start, factor(start.turned), &d_turns[into], in + done, length, out + done);
        done += length;
    }
}

} // namespace gr::polmod::kernel
