// SPDX-License-Identifier: GPL-3.0-or-later
#include "aligner.h"

#include "far_skew.h"
#include "kernel/support/dispatch.h"
#include "kernel/support/require.h"
#include "skew_estimate.h"

namespace gr::polmod::kernel {

namespace {

constexpr int64_t segments_per_block = 512;

// Under a tone, or once the skew is known, one block in so many is checked, in case the
// radio has slipped.
constexpr int64_t blocks_between_looks = 16;

// A new skew turns the phase under a carrier offset and may cost a frame, so it must pay.
constexpr double least_gain = 1.1;

// The taps are real, so real and imaginary parts are just floats two apart.
void filter_loop(interpolation_taps taps,
                 const float* __restrict in,
                 size_t count,
                 float* __restrict out)
{
    for (size_t i = 0; i < count; i++) {
        float sum = 0;
#pragma GCC unroll 32
        for (size_t k = 0; k < taps.size(); k++)
            sum += taps[k] * in[i + 2 * k];
        out[i] = sum;
    }
}

} // namespace

aligner::aligner(double skew, double largest, int64_t tail)
    : d_largest(require_within(
          "the largest delay", std::max(std::abs(skew), largest), 0.0, 1e5)),
      d_reach(std::ceil(d_largest) + interpolation_reach + 2),
      d_tail(require_within<int64_t>("tail", tail, 0, 1 << 24))
{
    set_skew(skew);
    aligner::restart();
}

void aligner::restart()
{
    pair_stage::restart();
    input[1] = tape<sample>(-d_reach);
    input[1].append_zeros(d_reach);
    d_next_look = 0;
    d_stream_end.reset();
    if (d_is_found.exchange(false))
        d_skew = 0;
}

void aligner::search(double steady_samples)
{
    require_within("steady_samples", steady_samples, 1.0, 1e15);
    d_segment = static_cast<int64_t>(std::clamp(steady_samples, 16.0, 256.0));
    d_largest = largest_far_skew + 1;
    d_reach = largest_far_skew + skew_search_reach + 2;
    restart();
}

void aligner::set_skew(double skew)
{
    d_skew = require_within("delay", skew, -d_largest, d_largest);
}

bool aligner::examine(int64_t first, size_t segments)
{
    const auto look_near = [&](int centre) {
        const double in_use = d_skew - centre;
        const bool is_near = std::abs(in_use) <= largest_found_skew;
        auto found = find_skew(input[0].at(first),
                               input[1].at(first + centre),
                               d_segment,
                               segments,
                               is_near ? in_use : 0);
        if (found.skew)
            found = { *found.skew + centre, is_near ? found.gain : HUGE_VAL };
        return found;
    };
    auto found = look_near(std::lround(d_skew));
    if (!found.skew && !found.is_tone) {
        for (const int lag :
             far_skews(input[0].at(first), input[1].at(first), segments * d_segment))
            if (const auto far = found.skew ? found : look_near(lag); far.skew)
                found = far;
    }
    if (found.skew && (!d_is_found || found.gain > least_gain))
        d_skew = std::clamp(*found.skew, -d_largest, d_largest);
    d_is_found = d_is_found || found.skew;
    return d_is_found || found.is_tone;
}

void aligner::send(int64_t end)
{
    const int64_t first = sent(), count = end - first;
    if (count <= 0)
        return;
    const double skew = d_skew, whole = std::floor(skew);
    const sample* source = input[1].at(first + static_cast<int64_t>(whole));
    output[0].append(input[0].at(first), count);
    if (std::abs(whole) > interpolation_reach)
        silence_unpaired(first, end, whole);
    if (skew == whole)
        return output[1].append(source, count);
    dispatch<filter_loop>(
        taps_for(skew - whole),
        reinterpret_cast<const float*>(source + 1 - interpolation_reach),
        2 * count,
        reinterpret_cast<float*>(output[1].extend(count)));
}

// At either end of the stream, channel 1 alone would read as a wave along its antenna.
void aligner::silence_unpaired(int64_t first, int64_t end, int64_t skew)
{
    for (int64_t n = first; n < std::min(end, -skew); n++)
        output[0].clear_at(n);
    for (int64_t n = std::max(first, d_stream_end.value_or(end + skew) - skew); n < end;
         n++)
        output[0].clear_at(n);
}

void aligner::advance(bool is_last)
{
    if (is_last) {
        d_stream_end = received();
        input[0].append_zeros(d_tail);
        input[1].append_zeros(d_tail + d_reach);
    }
    const int64_t end = input[1].end() - d_reach, block = segments_per_block * d_segment;

    // Until the skew is found, samples wait for the verdict on the block after their own.
    while (d_segment && d_next_look + (is_last ? d_segment : block) <= end) {
        const int64_t length = std::min(block, end - d_next_look);
        send(d_is_found ? d_next_look + length : d_next_look - block);
        d_next_look += examine(d_next_look, length / d_segment)
                           ? blocks_between_looks * block
                           : block;
    }
    send(!d_segment || d_is_found || is_last ? end : std::min(end, d_next_look - block));
    forget_before((d_segment ? std::min(sent(), d_next_look) : sent()) - d_reach);
}

} // namespace gr::polmod::kernel
