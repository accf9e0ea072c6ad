// SPDX-License-Identifier: GPL-3.0-or-later
#include "support.h"

#include "kernel/front_end/band_filter.h"
#include "kernel/front_end/crash_blanker.h"
#include "kernel/front_end/dc_estimator.h"
#include "kernel/front_end/fast_filter.h"
#include "kernel/front_end/interference/interference.h"
#include "kernel/front_end/iq_swap.h"
#include "kernel/front_end/skew/aligner.h"
#include "kernel/front_end/tone_finder.h"

namespace gr::polmod::kernel {
namespace {

exact convolved_at(const sample_list& in, const sample_list& taps, int64_t place)
{
    exact sum = 0;
    for (int64_t k = 0; k < int64_t(taps.size()); k++) {
        const int64_t n = place + int64_t(taps.size()) / 2 - k;
        if (n >= 0 && n < int64_t(in.size()))
            sum += exact(taps[k]) * exact(in[n]);
    }
    return sum;
}

exact tone_in(const sample_list& in, double frequency)
{
    exact sum = 0;
    for (size_t n = 0; n < in.size(); n++)
        sum += exact(in[n]) * turn(-frequency * n);
    return sum / double(in.size());
}

channels tone_in_noise(size_t count, double frequency, double noise_rms)
{
    auto generator = seeded_generator();
    channels in = noise_pair(generator, count, noise_rms);
    for (auto& channel : in)
        for (size_t n = 0; n < count; n++)
            channel[n] += turn(frequency * n);
    return in;
}

TEST_CASE_TEMPLATE("a filter is the plain convolution", Filter, band_filter, fast_filter)
{
    auto generator = seeded_generator();
    for (const size_t length : { 1, 3, 5, 31, 129 }) {
        for (const size_t decimation : { 1, 4 }) {
            for (const size_t count : { 0, 1, 7, 1237 }) {
                CAPTURE(length);
                CAPTURE(decimation);
                CAPTURE(count);
                const sample_list taps = noise(generator, length, 1 / std::sqrt(length));
                const channels in = noise_pair(generator, count);
                const channels out = through(Filter(taps, decimation), in, 4096);
                REQUIRE(out[0].size() == count / decimation);
                for (int channel = 0; channel < 2; channel++)
                    for (size_t n = 0; n < out[0].size(); n++)
                        REQUIRE(
                            error_of(out[channel][n],
                                     convolved_at(in[channel], taps, n * decimation)) <=
                            32 * epsilon);
                CHECK(through(Filter(taps, decimation), in, 13) == out);
            }
        }
    }
}

TEST_CASE("the fast filter takes a sample that is no number as zero")
{
    auto generator = seeded_generator();
    const sample_list taps = noise(generator, 9);
    channels spoilt = noise_pair(generator, 301), zeroed = spoilt;
    spoilt[0][17] = unknown;
    spoilt[1][300] = infinity;
    zeroed[0][17] = zeroed[1][300] = 0;
    CHECK(through(fast_filter(taps, 1), spoilt, 301) ==
          through(fast_filter(taps, 1), zeroed, 301));
}

TEST_CASE("an exchange of I and Q is undone by the conjugate")
{
    auto generator = seeded_generator();
    const channels in = noise_pair(generator, 131);
    const channels out = through(iq_swap(), in, 17);
    for (int channel = 0; channel < 2; channel++)
        for (size_t n = 0; n < 131; n++)
            REQUIRE(out[channel].at(n) == std::conj(in[channel][n]));
}

TEST_CASE("an offset is taken out from the first sample, and a NaN does not spoil it")
{
    channels in{ sample_list(1001, { 0.25, -0.5 }), sample_list(1001, { -2, 1 }) };
    in[0][500] = unknown;
    channels out = through(dc_estimator(256), in, 37);
    CHECK(std::isnan(out[0].at(500).real()));
    out[0][500] = 0;
    CHECK(out == channels{ sample_list(1001), sample_list(1001) });
}

TEST_CASE("the aligner advances channel 2 by whole samples and by fractions")
{
    constexpr double frequency = 0.21;
    const channels in = tone_in_noise(517, frequency, 0);
    for (const double skew : { 0.0, 3.0, -7.0, 0.5, -2.3 }) {
        CAPTURE(skew);
        const channels out = through(aligner(skew, 8, 0), in, 61);
        for (size_t n = 32; n < 517 - 32; n++) {
            REQUIRE(out[0].at(n) == in[0][n]);
            REQUIRE(error_of(out[1].at(n), turn(frequency * (n + skew))) <= 1e-3);
        }
    }
}

TEST_CASE("a skew is found, near or far")
{
    auto generator = seeded_generator();
    const sample_list wave = noise(generator, 140001);
    for (const int skew : { 5, 1234 }) {
        const channels in{ sample_list(wave.begin() + skew, wave.end()),
                           sample_list(wave.begin(), wave.end() - skew) };
        aligner finder(0, 4096, 0);
        finder.search(64);
        through(std::move(finder), in, 4099);
        CHECK(finder.is_found());
        CHECK(std::abs(finder.skew() - skew) <= 0.05);
    }
}

TEST_CASE("clicks and samples that are no number are zeroed, and nothing else is")
{
    channels in = tone_in_noise(1001, 0.1, 0.1), expected = in;
    in[0][200] = 100;
    in[1][511] = unknown;
    in[0][777] = infinity;
    for (const size_t n : { 200, 511, 777 })
        expected[0][n] = expected[1][n] = 0;
    CHECK(through(interference_stage(8, false), in, 97) == expected);
}

TEST_CASE("a crash is taken out from under a strong tone")
{
    constexpr double noise_rms = 0.01;
    const channels clean = tone_in_noise(20001, 0.1, noise_rms);
    channels in = clean;
    for (auto& channel : in)
        channel[10000] += 30;
    const channels out = through(crash_blanker(48e3), in, 997);
    REQUIRE(out[0].size() == 20001);
    // What is filled in lacks that sample's own noise.
    for (size_t n = 0; n < out[0].size(); n++)
        REQUIRE(error_of(out[0][n], clean[0][n]) <= 5 * noise_rms);
}

TEST_CASE("the strongest line is found and shifted to 0 Hz")
{
    for (const double frequency : { 0.0123, -0.3 }) {
        CAPTURE(frequency);
        tone_finder finder(8);
        const channels out =
            through(std::move(finder), tone_in_noise(30001, frequency, 0.01), 1009);
        // Half a bin of a block of 16 symbols is the most that the design allows for.
        CHECK(std::abs(finder.frequency() - frequency) <= 0.5 / (16 * 8));
        const sample_list symbols(out[0].begin() + 20000,
                                  out[0].begin() + 20000 + 16 * 8);
        CHECK(std::abs(tone_in(symbols, 0)) >= 2 / M_PI);
    }
}

} // namespace
} // namespace gr::polmod::kernel
