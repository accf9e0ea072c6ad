// SPDX-License-Identifier: GPL-3.0-or-later
#include "combiner.h"

#include "kernel/support/dispatch.h"
#include "kernel/support/require.h"

namespace gr::polmod::kernel {

namespace {

void combine_loop(factor first,
                  factor second,
                  const sample* __restrict ch1,
                  const sample* __restrict ch2,
                  size_t count,
                  sample* __restrict out)
{
    for (size_t i = 0; i < count; i++)
        store(out, i, first * load(ch1, i) + second * load(ch2, i));
}

} // namespace

jones jones_of(sample ratio)
{
    const float scale = 1 / std::sqrt(1 + std::norm(ratio));
    return { scale, scale * ratio };
}

sample turn_towards(const jones& reference, const jones& state)
{
    const sample overlap = inner(state, reference);
    return std::norm(overlap) > 1e-20f ? overlap / std::sqrt(std::norm(overlap)) : 1;
}

void combine(
    const jones& weights, const sample* ch1, const sample* ch2, size_t count, sample* out)
{
    const factor first(conj(to_point(weights[0]))), second(conj(to_point(weights[1])));
    dispatch<combine_loop>(first, second, ch1, ch2, count, out);
}

combiner::combiner(int64_t window, double noise_ratio)
    : d_noise_ratio(noise_ratio),
      d_noise(noise_ratio)
{
    set_window(window);
}

void combiner::set_window(int64_t window)
{
    require_within<int64_t>("window", window, 1, int64_t{ 1 } << 30);
    d_step = std::clamp<size_t>(window / 4, 1, longest_step);
    d_steps_remembered = static_cast<double>(window) / d_step;
    d_filled = 0;
}

void combiner::forget()
{
    d_memory = {};
    d_filled = 0;
    d_state.reset();
    d_weights = { 1, 0 };
}

void combiner::restart(const jones& state)
{
    forget();
    adopt(state);
}

void combiner::adopt(const jones& state)
{
    d_state = state;
    // Weighing by the noise, scaled so that the wave keeps its level.
    const jones weighed{ state[0], state[1] / d_noise_ratio };
    const float gain = inner(weighed, state).real();
    d_weights = { weighed[0] / gain, weighed[1] / gain };
}

void combiner::learn(const coherency& sum, double share)
{
    if (!(sum.power() > 0 && sum.power() < 1e30f))
        return;
    if (rides_gaps && d_memory.power() > sum.power())
        share *= std::pow(sum.power() / d_memory.power(), 4);
    d_memory.add(d_memory, -share);
    d_memory.add(sum, share);
    coherency memory;
    memory.add(d_memory);
    sample ratio;
    estimate_sums(&memory, 1, 1, d_noise, { &ratio, nullptr, nullptr, nullptr });
    if (std::isnan(ratio.real()))
        return;
    const jones state = jones_of(ratio);
    const sample turn = d_state ? turn_towards(*d_state, state) : 1;
    adopt({ state[0] * turn, state[1] * turn });
}

void combiner::process(const sample* ch1, const sample* ch2, size_t count, sample* out)
{
    for (size_t done = 0; done < count;) {
        // Until there is a state, each sample is tried for one.
        const size_t length = d_state ? std::min(count - done, d_step - d_filled) : 1;
        if (!d_state)
            learn(outer_product(load(ch1, done), load(ch2, done)),
                  1 / d_steps_remembered);
        combine(d_weights, ch1 + done, ch2 + done, length, out + done);

        std::copy_n(ch1 + done, length, d_recent[0].begin() + d_filled);
        std::copy_n(ch2 + done, length, d_recent[1].begin() + d_filled);
        done += length;
        d_filled += length;
        if (d_filled == d_step) {
            coherency sum;
            sum_windows(d_recent[0].data(), d_recent[1].data(), d_step, 1, &sum);
            learn(sum, 1 / d_steps_remembered);
            d_filled = 0;
        }
    }
}

} // namespace gr::polmod::kernel
