// SPDX-License-Identifier: GPL-3.0-or-later
#include "quotient.h"

#include "kernel/support/chunks.h"
#include "kernel/support/dispatch.h"

#include <volk/volk.h>

namespace gr::polmod::kernel {

namespace {

// Non-zero unless the magnitude is from 2^-31 to 2^33, where its square is safe.
inline uint32_t is_extreme(float x) { return (bits_of(x) - (96u << 23)) & 0x60000000; }

// VOLK gives NaN for a zero divisor, and loses one whose square leaves the range of a
// float. Each test is dearer than the one before it, and is seldom reached.
void repair_loop(const sample* __restrict ch1,
                 const sample* __restrict ch2,
                 size_t chunks,
                 sample* __restrict ratio)
{
    const auto needs_repair = [=](size_t i) {
        const point bottom = load(ch1, i);
        return is_extreme(std::max(std::fabs(bottom.re), std::fabs(bottom.im)));
    };
    const size_t count = chunks * chunk;
    uint32_t odd_part = 0, odd_sample = 0;
    for (size_t i = 0; i < 2 * count; i++)
        odd_part |= is_extreme(reinterpret_cast<const float*>(ch1)[i]);
    for (size_t i = 0; i < (odd_part ? count : 0); i++)
        odd_sample |= needs_repair(i);
    for (size_t i = 0; i < (odd_sample ? count : 0); i++)
        if (needs_repair(i))
            store(ratio, i, divide_at_any_level(load(ch2, i), load(ch1, i)));
}

} // namespace

void divide_channels(const sample* ch1, const sample* ch2, size_t count, sample* ratio)
{
    const auto body =
        [](size_t chunks, sample* out, const sample* bottom, const sample* top) {
            volk_32fc_x2_divide_32fc_u(out, top, bottom, chunks * chunk);
            dispatch<repair_loop>(bottom, top, chunks, out);
        };
    in_chunks(count, body, ratio, ch1, ch2);
}

} // namespace gr::polmod::kernel
