// SPDX-License-Identifier: GPL-3.0-or-later
#include "symbol_sampler.h"

#include "kernel/link/host/pulse.h"

namespace gr::polmod::kernel {

symbol_sampler::symbol_sampler(const cell_buffer& cells, double guard, double roll_off)
    : d_cells(&cells),
      d_guard(roll_off > 0 ? 0 : guard)
{
    if (roll_off == 0)
        return;
    d_reach = std::ceil(pulse_reach(roll_off) * period());
    for (int phase = 0; phase < phases; phase++)
        for (int cell = -d_reach; cell <= d_reach; cell++)
            d_pulse.push_back(root_raised_cosine(
                (cell + 0.5 - (phase + 0.5) / phases) / period(), roll_off));
}

void symbol_sampler::sums(double start,
                          double stride,
                          size_t count,
                          cell_buffer::sum* out) const
{
    if (!is_matched()) {
        const double first = start + d_guard * period() / 2;
        d_cells->integrate_each({ first, stride, share() * period() }, 0, count, out);
        return;
    }
    const int width = 2 * d_reach + 1;
    for (size_t k = 0; k < count; k++) {
        const double peak = start + k * stride + period() / 2, cell = std::floor(peak);
        const int phase = std::min<int>((peak - cell) * phases, phases - 1);
        out[k] = d_cells->weighted_sum(cell - d_reach, &d_pulse[phase * width], width);
    }
}

std::vector<jones> symbol_sampler::fields(double start, double stride, size_t count) const
{
    std::vector<cell_buffer::sum> parts(count);
    sums(start, stride, count, parts.data());
    const float scale = 1 / (share() * period() * d_cells->samples_per_cell());
    std::vector<jones> result;
    for (const auto& sum : parts)
        result.push_back({ scale * sample(sum.power1, sum.power2),
                           scale * gain * sample(sum.cross_re, sum.cross_im) });
    return result;
}

void symbol_sampler::means(double start,
                           double stride,
                           size_t count,
                           coherency* out) const
{
    if (echoes) {
        const auto around = fields(
            start - equaliser::earlier * stride, stride, count + equaliser::taps - 1);
        for (size_t k = 0; k < count; k++)
            out[k] = outer_product(echoes->apply(&around[k]));
        return;
    }
    sums(start, stride, count, out);
    d_cells->to_means(out, count, share() * period());
    for (size_t k = 0; k < count; k++)
        out[k] = { out[k].power1,
                   gain * gain * out[k].power2,
                   gain * out[k].cross_re,
                   gain * out[k].cross_im };
}

} // namespace gr::polmod::kernel
