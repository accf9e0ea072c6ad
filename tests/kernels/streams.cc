// SPDX-License-Identifier: GPL-3.0-or-later
#include "support.h"

#include "kernel/band/band_resampler.h"
#include "kernel/band/weighted_sum.h"
#include "kernel/support/interpolation.h"

#include <gnuradio/polmod/sample_formats.h>

namespace gr::polmod::kernel {
namespace {

TEST_CASE_TEMPLATE(
    "whole numbers are split into channels", Part, int16_t, int8_t, uint8_t)
{
    using limits = std::numeric_limits<Part>;
    const double full_scale = (limits::max() + 1.0 - limits::min()) / 2;
    const double middle = limits::is_signed ? 0 : 127.5;
    auto generator = seeded_generator();
    for (const size_t width : { 1, 2, 3 }) {
        for (const size_t count : odd_lengths) {
            std::vector<Part> parts{ limits::min(), limits::max() };
            while (parts.size() < 2 * width * count)
                parts.push_back(static_cast<Part>(generator()));
            std::vector<sample_list> split(3, sample_list(count + 1, 7));
            sample* const rows[] = { split[0].data(), split[1].data(), split[2].data() };
            split_channels(parts.data(), width, count, rows);
            for (size_t i = 0; i < width * count; i++)
                REQUIRE(exact(split[i % width][i / width]) ==
                        exact(parts[2 * i] - middle, parts[2 * i + 1] - middle) /
                            full_scale);
            CHECK(split[width - 1].back() == sample(7));
        }
    }
}

TEST_CASE("floats are split into channels unchanged")
{
    const float parts[] = { 1e-42f, -3e38f, infinity, 0, 1, 2, 3, unknown };
    sample_list ch1(2), ch2(2);
    sample* const rows[] = { ch1.data(), ch2.data() };
    split_channels(parts, 2, 2, rows);
    CHECK(ch1 == sample_list{ { 1e-42f, -3e38f }, { 1, 2 } });
    CHECK(ch2[0] == sample(infinity, 0));
    CHECK(std::isnan(ch2[1].imag()));
}

TEST_CASE("the oscillator keeps its phase, even a thousand million samples on")
{
    auto generator = seeded_generator();
    constexpr double frequency = -0.123456789;
    for (const size_t skipped : { 0, 1021, 1000000007 }) {
        for (const size_t count : odd_lengths) {
            const sample_list in = noise(generator, count);
            sample_list out(count);
            oscillator shifter(frequency, 2);
            shifter.skip(skipped);
            shifter.shift(in.data(), count, out.data());
            for (size_t i = 0; i < count; i++) {
                const exact expected =
                    2.0 * exact(in[i]) * turn(frequency * (skipped + i));
                REQUIRE(error_of(out[i], expected) <= 8 * epsilon * std::abs(expected));
            }
        }
    }
}

TEST_CASE("the FFT is the plain transform, in both directions and at prime sizes")
{
    auto generator = seeded_generator();
    for (const size_t size : { 1, 2, 17, 64, 105, 257 }) {
        for (const bool is_inverse : { false, true }) {
            const sample_list in = noise(generator, size);
            fourier transform(size, is_inverse);
            std::copy(in.begin(), in.end(), transform.input.begin());
            transform.execute();
            for (size_t k = 0; k < size; k++) {
                exact sum = 0;
                for (size_t n = 0; n < size; n++)
                    sum += exact(in[n]) * turn((is_inverse ? 1.0 : -1.0) * k * n / size);
                REQUIRE(error_of(transform.output[k], sum) <=
                        16 * epsilon * std::sqrt(size));
            }
        }
    }
}

TEST_CASE("interpolation is good to -60 dB up to 0.42 of the sample rate")
{
    for (const double fraction : { 0.0, 1e-9, 0.3, 0.5, 0.999 }) {
        const interpolation_taps taps = taps_for(fraction);
        for (const double frequency : { 0.0, 0.17, -0.42 }) {
            exact sum = 0;
            for (int k = 0; k < 2 * interpolation_reach; k++)
                sum += double(taps[k]) * turn(frequency * (k + 1 - interpolation_reach));
            CHECK(std::abs(sum - turn(frequency * fraction)) <= 1e-3);
        }
    }
}

TEST_CASE("a ring holds the latest samples side by side as it wraps")
{
    auto generator = seeded_generator();
    const sample_list in = noise(generator, 37 * 20);
    ring latest(50, 37);
    for (size_t first = 0; first < in.size(); first += 37) {
        latest.append(&in[first], 37);
        REQUIRE(std::equal(&in[first], &in[first] + 37, latest.at(first)));
    }
}

TEST_CASE("the resampler gives a tone at its new rate and place")
{
    constexpr double centre = 0.1, tone = 0.13;
    sample_list in(3001);
    for (size_t n = 0; n < in.size(); n++)
        in[n] = turn(tone * n);
    for (const double ratio : { 0.3, 1.0, 1.7 }) {
        CAPTURE(ratio);
        band_resampler resampler(ratio);
        resampler.tune(centre);
        const sample_list out = resampler.process(in.data(), in.size());
        REQUIRE(out.size() > 2800 * ratio);
        // The filter's ripple and its nearest phase are each good to 60 dB.
        for (size_t n = 100; n < out.size(); n++)
            REQUIRE(error_of(out[n], turn((tone - centre) * n / ratio)) <= 2e-3);
    }
}

TEST_CASE("equal weights in every bin give the plain weighted sum")
{
    auto generator = seeded_generator();
    constexpr int64_t count = 1237;
    const channels in = noise_pair(generator, count);
    const sample first(0.6, 0.1), second(-0.3, 0.7);
    for (const size_t bins : { 1, 6, 256 }) {
        CAPTURE(bins);
        weighted_sum sum(bins, 0, count);
        sum.add({ 2 * count, { sample_list(bins, first), sample_list(bins, second) } });
        sum.input[0].append(in[0].data(), count);
        sum.input[1].append(in[1].data(), count);
        sum.advance(true, count);
        REQUIRE(sum.output.end() == count);
        for (int64_t n = 0; n < count; n++)
            REQUIRE(error_of(sum.output[n], first * in[0][n] + second * in[1][n]) <=
                    32 * epsilon);
    }
}

} // namespace
} // namespace gr::polmod::kernel
