// SPDX-License-Identifier: GPL-3.0-or-later
#include "support.h"

#include "kernel/core/combiner.h"
#include "kernel/core/spectrum_estimator.h"

namespace gr::polmod::kernel {
namespace {

struct plain_sum {
    double power1 = 0, power2 = 0, squared_power = 0;
    exact cross = 0;

    void add(exact ch1, exact ch2)
    {
        power1 += std::norm(ch1);
        power2 += std::norm(ch2);
        cross += ch2 * std::conj(ch1);
        squared_power += std::pow(std::norm(ch1) + std::norm(ch2), 2);
    }

    double power() const { return power1 + power2; }
    double polarised() const { return std::hypot(power1 - power2, 2 * std::abs(cross)); }
    exact principal_ratio() const
    {
        return cross / ((power() + polarised()) / 2 - power2);
    }

    //! As a share of the power.
    double error_of(const coherency& found, double scale = 1) const
    {
        return (std::abs(found.power1 * scale - power1) +
                std::abs(found.power2 * scale - power2) +
                std::abs(exact(found.cross_re, found.cross_im) * scale - cross)) /
               power();
    }
};

plain_sum sum_of(const channels& in, size_t first, size_t count, size_t stride = 1)
{
    plain_sum sum;
    for (size_t i = 0; i < count; i++)
        sum.add(in[0][first + i * stride], in[1][first + i * stride]);
    return sum;
}

//! The errors of a sum's roundings add as noise does.
double sum_tolerance(size_t terms) { return (4 + std::sqrt(terms)) * epsilon; }

channels noisy_wave(std::mt19937& generator, size_t count, sample ratio, double noise_rms)
{
    const sample_list wave = noise(generator, count);
    channels in = noise_pair(generator, count, noise_rms);
    for (size_t i = 0; i < count; i++) {
        in[0][i] += wave[i];
        in[1][i] += wave[i] * ratio;
    }
    return in;
}

TEST_CASE("windows of every length are summed, from an address that is not aligned")
{
    auto generator = seeded_generator();
    for (const size_t window : { 1, 2, 3, 4, 5, 8, 12, 15, 16, 17, 63, 1023, 1024 }) {
        for (const size_t count : { 0, 1, 3, 131 }) {
            CAPTURE(window);
            CAPTURE(count);
            const channels in = noise_pair(generator, 1 + window * count);
            std::vector<coherency> sums(count + 1, { 7, 7, 7, 7 });
            sum_windows(in[0].data() + 1, in[1].data() + 1, window, count, sums.data());
            for (size_t w = 0; w < count; w++)
                REQUIRE(sum_of(in, 1 + w * window, window).error_of(sums[w]) <=
                        sum_tolerance(window));
            CHECK(sums.back().power1 == 7);
        }
    }
}

TEST_CASE("squared powers are summed where the squares would not fit a float")
{
    auto generator = seeded_generator();
    for (const double level : { 1e-15, 1.0, 1e15 }) {
        for (const size_t count : { 1, 3, 4, 17, 1023 }) {
            const channels in = noise_pair(generator, count, level);
            const plain_sum sum = sum_of(in, 0, count);
            const double found =
                sum_squared_power(in[0].data(), in[1].data(), count, sum.power());
            CHECK(std::abs(found / sum.squared_power - 1) <= 2 * sum_tolerance(count));
        }
    }
}

TEST_CASE("a window's ratio is the principal eigenvector of its coherency")
{
    auto generator = seeded_generator();
    constexpr size_t count = 19;
    for (const sample wave : { sample(0.1, -0.2), sample(0, 1), sample(-30, 4) }) {
        for (const size_t window : { 1, 7, 64, 1024, 2501 }) {
            CAPTURE(wave);
            CAPTURE(window);
            const channels in = noisy_wave(generator, window * count, wave, 0.1);
            sample_list ratio(count);
            std::vector<float> power(count), dop(count);
            window_estimator estimator;
            estimator.window = window;
            const estimates out{ ratio.data(), power.data(), dop.data() };
            const progress done =
                estimator.process(in[0].data(), in[1].data(), window * count, out, count);
            REQUIRE(done.produced == count);
            const double tolerance = 2 * sum_tolerance(window);
            for (size_t w = 0; w < count; w++) {
                const plain_sum sum = sum_of(in, w * window, window);
                CHECK(chord(ratio[w], sum.principal_ratio()) <= tolerance);
                CHECK(std::abs(power[w] * window / sum.power() - 1) <= tolerance);
                CHECK(std::abs(dop[w] - sum.polarised() / sum.power()) <= tolerance);
            }
        }
    }
}

TEST_CASE("one live channel gives zero or the pole, and silence gives no ratio")
{
    const coherency sums[] = { { 1, 0, 0, 0 }, { 0, 1, 0, 0 }, {} };
    sample_list ratio(3);
    estimate_sums(sums, 3, 1, whitener(), { ratio.data() });
    CHECK(ratio[0] == sample(0));
    CHECK(ratio[1] == sample(pole));
    CHECK(std::isnan(ratio[2].real()));
}

TEST_CASE("unequal noise does not pull a whitened ratio")
{
    const sample wave(0.5, -0.25);
    const coherency sum{ 1 + 0.5f, std::norm(wave) + 4 * 0.5f, wave.real(), wave.imag() };
    sample ratio;
    estimate_sums(&sum, 1, 1, whitener(4), { &ratio });
    CHECK(chord(ratio, wave) <= 8 * epsilon);
}

TEST_CASE("each element of a stream of vectors is summed by itself")
{
    auto generator = seeded_generator();
    for (const size_t bins : { 1, 3, 17, 65 }) {
        for (const size_t window : { 1, 5, 1100 }) {
            const channels in = noise_pair(generator, bins * window);
            std::vector<coherency> means(bins);
            estimates out;
            out.mean = means.data();
            bin_estimator estimator(bins);
            estimator.window = window;
            estimator.process(in[0].data(), in[1].data(), window, out, 1);
            for (size_t k = 0; k < bins; k++)
                REQUIRE(sum_of(in, k, window, bins).error_of(means[k], window) <=
                        sum_tolerance(window));
        }
    }
}

TEST_CASE("a spectrum is that of a plain transform under a Hann window")
{
    auto generator = seeded_generator();
    constexpr size_t frames = 9;
    for (const int bins : { 8, 33, 100 }) {
        CAPTURE(bins);
        const channels in = noise_pair(generator, bins * frames);
        std::vector<coherency> means(bins);
        estimates out;
        out.mean = means.data();
        spectrum_estimator estimator(bins);
        estimator.window = frames;
        estimator.process(in[0].data(), in[1].data(), bins * frames, out, 1);
        for (int k = 0; k < bins; k++) {
            plain_sum sum;
            for (size_t frame = 0; frame < frames; frame++) {
                exact first = 0, second = 0;
                for (int n = 0; n < bins; n++) {
                    const exact weight = std::pow(std::sin(M_PI * (n + 0.5) / bins), 2) *
                                         turn(-double(k - bins / 2) * n / bins);
                    first += weight * exact(in[0][frame * bins + n]);
                    second += weight * exact(in[1][frame * bins + n]);
                }
                sum.add(first, second);
            }
            const double window_energy = 3.0 / 8 * bins;
            REQUIRE(sum.error_of(means[k], frames * bins * window_energy) <=
                    sum_tolerance(bins * frames));
        }
    }
}

TEST_CASE("two channels are combined under the conjugates of their weights")
{
    auto generator = seeded_generator();
    const jones weights{ sample(0.6, 0.1), sample(-0.3, 0.7) };
    for (const size_t count : odd_lengths) {
        const channels in = noise_pair(generator, count);
        sample_list out(count + 1, 7);
        combine(weights, in[0].data(), in[1].data(), count, out.data());
        for (size_t i = 0; i < count; i++) {
            const exact expected = std::conj(exact(weights[0])) * exact(in[0][i]) +
                                   std::conj(exact(weights[1])) * exact(in[1][i]);
            REQUIRE(error_of(out[i], expected) <=
                    4 * epsilon * (std::abs(in[0][i]) + std::abs(in[1][i])));
        }
        CHECK(out.back() == sample(7));
    }
}

TEST_CASE("the combiner gives all of a wave's power, wherever the stream is cut")
{
    auto generator = seeded_generator();
    const channels in = noisy_wave(generator, 1001, sample(-1, 2), 0);
    const auto combined_in_pieces_of = [&](size_t piece) {
        combiner blind(100);
        sample_list out(1001);
        for (size_t first = 0; first < out.size(); first += piece)
            blind.process(&in[0][first], &in[1][first], piece, &out[first]);
        return out;
    };
    const sample_list out = combined_in_pieces_of(1001);
    for (size_t i = 0; i < out.size(); i++)
        REQUIRE(std::abs(std::norm(out[i]) / sum_of(in, i, 1).power() - 1) <=
                16 * epsilon);
    CHECK(combined_in_pieces_of(7) == out);
}

} // namespace
} // namespace gr::polmod::kernel
