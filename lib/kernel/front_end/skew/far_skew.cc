// SPDX-License-Identifier: GPL-3.0-or-later
#include "far_skew.h"
#include "kernel/support/fourier.h"

#include <algorithm>
#include <numeric>

namespace gr::polmod::kernel {
namespace {

constexpr int lags = 2 * largest_far_skew + 1;
constexpr size_t longest_block = (1 << 16) - lags;
constexpr double least_peak = 16;

//! The spectrum of the samples, or of their products with the one before, less the mean.
volk::vector<sample>
spectrum_of(fourier& fft, const sample* x, size_t count, bool is_product)
{
    std::fill(fft.input.begin(), fft.input.end(), sample());
    for (size_t n = 1; n < count; n++) {
        const sample value = is_product ? x[n] * std::conj(x[n - 1]) : x[n];
        fft.input[n] = std::norm(value) < 1e18f ? value : 0;
    }
    const auto first = fft.input.begin() + 1, end = fft.input.begin() + count;
    const sample mean(std::accumulate(first,
                                      end,
                                      std::complex<double>(),
                                      [](auto sum, sample v) {
                                          return sum + std::complex<double>(v);
                                      }) /
                      (count - 1.0));
    std::for_each(first, end, [=](sample& value) { value -= mean; });
    fft.execute();
    return fft.output;
}

} // namespace

std::vector<int> far_skews(const sample* ch1, const sample* ch2, size_t length)
{
    length = std::min(length, longest_block);
    size_t size = 1;
    while (size < length + lags)
        size *= 2;
    fourier forward(size), backward(size, true);

    std::vector<int> found;
    for (const bool is_product : { false, true }) {
        const auto first = spectrum_of(forward, ch1, length, is_product);
        const auto second =
            spectrum_of(forward, ch2 - largest_far_skew, length + lags - 1, is_product);
        for (size_t k = 0; k < size; k++)
            backward.input[k] = second[k] * std::conj(first[k]);
        backward.execute();

        std::vector<double> powers(lags);
        for (int lag = 0; lag < lags; lag++)
            powers[lag] = std::norm(std::complex<double>(backward.output[lag]));
        const auto peak = std::max_element(powers.begin(), powers.end());
        if (*peak >
            least_peak * std::accumulate(powers.begin(), powers.end(), 0.0) / lags)
            found.push_back(peak - powers.begin() - largest_far_skew);
    }
    return found;
}

} // namespace gr::polmod::kernel
