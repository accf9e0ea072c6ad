// SPDX-License-Identifier: GPL-3.0-or-later
#include "ratio.h"

#include "kernel/support/dispatch.h"
#include "kernel/support/require.h"
#include "quotient.h"

namespace gr::polmod::kernel {

namespace {

void power_loop(const sample* __restrict ch1,
                const sample* __restrict ch2,
                size_t count,
                float* __restrict power)
{
    for (size_t i = 0; i < count; i++)
        power[i] = norm(load(ch1, i)) + norm(load(ch2, i));
}

// A single sample is fully polarised, if it has a ratio at all.
void single_dop_loop(const sample* __restrict ratio, size_t count, float* __restrict dop)
{
    for (size_t i = 0; i < count; i++)
        dop[i] = std::isnan(load(ratio, i).re) ? unknown : 1.0f;
}

template <bool WithDop>
void eigenvector_loop(const coherency* __restrict sums,
                      size_t count,
                      whitener noise,
                      sample* __restrict ratio,
                      float* __restrict dop)
{
    for (size_t i = 0; i < count; i++) {
        const unit_stokes s(noise.whiten(sums[i]));
        const float length = std::sqrt(s.dop_squared());
        // The eigenvector has two forms. Take the one in which nothing cancels.
        const float strong = length + std::fabs(s.s1);
        const bool first = s.s1 >= 0;
        const point top{ first ? s.s2 : strong, first ? s.s3 : 0.0f };
        const point bottom{ first ? strong : s.s2, first ? 0.0f : -s.s3 };
        store(ratio, i, noise.restore(divide(top, bottom)));
        if (WithDop)
            dop[i] = 1 < length ? 1 : length;
    }
}

} // namespace

whitener::whitener(double noise_ratio, std::complex<double> correlation)
{
    require_within("noise_ratio", noise_ratio, 1e-12, 1e12);
    require_within("|noise_correlation|", std::abs(correlation), 0.0, 0.9999);
    d_gain =
        static_cast<float>(1 / std::sqrt(noise_ratio * (1 - std::norm(correlation))));
    d_leak = to_point(correlation * std::sqrt(noise_ratio));
}

void estimate_samples(const sample* ch1, const sample* ch2, size_t count, estimates out)
{
    if (out.ratio)
        divide_channels(ch1, ch2, count, out.ratio);
    if (out.mean)
        sum_windows(ch1, ch2, 1, count, out.mean);
    if (out.power)
        dispatch<power_loop>(ch1, ch2, count, out.power);
    if (out.dop)
        dispatch<single_dop_loop>(out.ratio, count, out.dop);
    if (out.effective_samples)
        std::fill_n(out.effective_samples, count, 1.0f);
}

void estimate_sums(const coherency* sums,
                   size_t count,
                   float samples,
                   const whitener& noise,
                   estimates out)
{
    if (out.dop)
        dispatch<eigenvector_loop<true>>(sums, count, noise, out.ratio, out.dop);
    else if (out.ratio)
        dispatch<eigenvector_loop<false>>(sums, count, noise, out.ratio, out.dop);
    if (out.power)
        for (size_t i = 0; i < count; i++)
            out.power[i] = sums[i].power() / samples;
    for (size_t i = 0; out.mean && i < count; i++) {
        out.mean[i] = {};
        out.mean[i].add(sums[i], 1 / samples);
    }
}

} // namespace gr::polmod::kernel
