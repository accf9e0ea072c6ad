// SPDX-License-Identifier: GPL-3.0-or-later
#include "bin_estimator.h"

#include "kernel/support/dispatch.h"

namespace gr::polmod::kernel {

namespace {

constexpr size_t rows = 5; // a coherency's four parts, and the square of the power

void add_loop(const sample* __restrict ch1,
              const sample* __restrict ch2,
              size_t bins,
              float* __restrict sums)
{
    // The rows do not overlap.
#if defined(__clang__)
#pragma clang loop vectorize(assume_safety)
#else
#pragma GCC ivdep
#endif
    for (size_t k = 0; k < bins; k++) {
        const coherency term = outer_product(load(ch1, k), load(ch2, k));
        sums[k] += term.power1;
        sums[k + bins] += term.power2;
        sums[k + 2 * bins] += term.cross_re;
        sums[k + 3 * bins] += term.cross_im;
        sums[k + 4 * bins] += term.power() * term.power();
    }
}

} // namespace

bin_estimator::bin_estimator(size_t bins)
    : d_bins(bins),
      d_recent(rows * bins),
      d_totals(rows * bins),
      d_means(bins)
{
}

progress bin_estimator::process(
    const sample* ch1, const sample* ch2, size_t vectors, estimates out, size_t room)
{
    progress done{ 0, 0 };
    for (; done.consumed < vectors && done.produced < room; done.consumed++) {
        const size_t first = done.consumed * d_bins;
        dispatch<add_loop>(ch1 + first, ch2 + first, d_bins, d_recent.data());
        if (++d_filled % longest_sum == 0 || d_filled == window)
            fold();
        if (d_filled == window)
            finish(out + done.produced++ * d_bins);
    }
    return done;
}

void bin_estimator::fold()
{
    for (size_t i = 0; i < d_recent.size(); i++)
        d_totals[i] += d_recent[i];
    std::fill(d_recent.begin(), d_recent.end(), 0);
}

void bin_estimator::finish(estimates out)
{
    for (size_t k = 0; k < d_bins; k++) {
        const auto total = [&](size_t row) { return d_totals[k + row * d_bins]; };
        d_means[k] = {};
        d_means[k].add(basic_coherency<double>{ total(0), total(1), total(2), total(3) },
                       1.0f / window);
        if (out.effective_samples)
            out.effective_samples[k] = std::pow(total(0) + total(1), 2) / total(4);
    }
    const size_t sharing = d_bins / d_noise.size();
    for (size_t k = 0; k < d_bins; k += sharing)
        estimate_sums(&d_means[k], sharing, 1, d_noise[k / sharing], out + k);
    drop_window();
}

void bin_estimator::drop_window()
{
    std::fill(d_recent.begin(), d_recent.end(), 0);
    std::fill(d_totals.begin(), d_totals.end(), 0);
    d_filled = 0;
}

} // namespace gr::polmod::kernel
