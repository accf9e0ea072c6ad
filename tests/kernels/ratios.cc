// SPDX-License-Identifier: GPL-3.0-or-later
#include "support.h"

#include "kernel/core/ellipse.h"
#include "kernel/core/quotient.h"

namespace gr::polmod::kernel {
namespace {

const correction::matrix_type receiver{
    exact(1, 0), exact(0.1, -0.2), exact(-0.15, 0.05), exact(0.6, 0.7)
};

//! The error of the fitted arctangent.
constexpr double fit_degrees = 0.0004;

exact as_measured(exact wave)
{
    return (receiver[2] + receiver[3] * wave) / (receiver[0] + receiver[1] * wave);
}

double tilt_of(exact ratio)
{
    return std::atan2(2 * ratio.real(), 1 - std::norm(ratio)) / 2 / degree;
}

double ellipticity_of(exact ratio)
{
    return std::asin(2 * ratio.imag() / (1 + std::norm(ratio))) / 2 / degree;
}

//! Rounding turns the tilt further as a wave nears circular.
double tilt_tolerance(exact ratio)
{
    const double linear_part = std::cos(2 * ellipticity_of(ratio) * degree);
    return fit_degrees + 16 * epsilon / linear_part / degree;
}

double tilt_error(float tilt, exact ratio)
{
    return std::abs(std::remainder(tilt - tilt_of(ratio), 180));
}

TEST_CASE("the quotient of the channels is right at any length and level")
{
    auto generator = seeded_generator();
    for (const double level : { 1e-30, 1e-15, 1.0, 1e15, 1e30 }) {
        for (const size_t count : odd_lengths) {
            CAPTURE(level);
            CAPTURE(count);
            const channels in = noise_pair(generator, count, level);
            sample_list ratio(count + 1, 7);
            divide_channels(in[0].data(), in[1].data(), count, ratio.data());
            for (size_t i = 0; i < count; i++) {
                const exact expected = exact(in[1][i]) / exact(in[0][i]);
                REQUIRE(error_of(ratio[i], expected) <= 8 * epsilon * std::abs(expected));
            }
            CHECK(ratio.back() == sample(7));
        }
    }
}

TEST_CASE("a quotient over zero is the pole, and zero over zero is unknown")
{
    const sample_list ch1{ 0, 0, 1, unknown, 2 }, ch2{ 1, 0, 0, 1, 1 };
    sample_list ratio(5);
    divide_channels(ch1.data(), ch2.data(), 5, ratio.data());
    CHECK(ratio[0] == sample(pole));
    CHECK(std::isnan(ratio[1].real()));
    CHECK(ratio[2] == sample(0));
    CHECK(std::isnan(ratio[3].real()));
    CHECK(error_of(ratio[4], 0.5) <= epsilon);
}

TEST_CASE("a correction gives back the wave that the receiver changed")
{
    auto generator = seeded_generator();
    const correction terms(receiver);
    for (const size_t count : odd_lengths) {
        CAPTURE(count);
        const sample_list waves = noise(generator, count, 2);
        sample_list measured(count), corrected(count + 1, 7);
        std::transform(waves.begin(), waves.end(), measured.begin(), as_measured);
        terms.apply(measured.data(), count, corrected.data());
        for (size_t i = 0; i < count; i++) {
            REQUIRE(chord(corrected[i], waves[i]) <= 8 * epsilon);
            REQUIRE(chord(terms.apply(measured[i]), waves[i]) <= 8 * epsilon);
        }
        CHECK(corrected.back() == sample(7));
    }
}

TEST_CASE("a correction takes infinity as an ordinary ratio, and keeps NaN")
{
    const sample_list measured{ infinity, { 0, -infinity }, 1e30f, pole, unknown };
    sample_list corrected(5);
    correction(receiver).apply(measured.data(), 5, corrected.data());
    for (size_t i = 0; i < 4; i++)
        CHECK(chord(corrected[i], -receiver[0] / receiver[1]) <= 8 * epsilon);
    CHECK(std::isnan(corrected[4].real()));
}

TEST_CASE("a matrix with no inverse is refused")
{
    CHECK_THROWS_AS(correction({ 1.0, 2.0, 2.0, 4.0 }), std::invalid_argument);
    CHECK_THROWS_AS(correction({ 1.0, 0.0, 0.0, HUGE_VAL }), std::invalid_argument);
}

TEST_CASE("tilt and ellipticity follow their definitions")
{
    auto generator = seeded_generator();
    for (const size_t count : odd_lengths) {
        CAPTURE(count);
        const sample_list ratios = noise(generator, count, 2);
        std::vector<float> tilt(count + 1, 7), ellipticity = tilt;
        tilt_degrees(ratios.data(), count, tilt.data());
        ellipticity_degrees(ratios.data(), count, ellipticity.data());
        for (size_t i = 0; i < count; i++) {
            REQUIRE(tilt_error(tilt[i], ratios[i]) <= tilt_tolerance(ratios[i]));
            REQUIRE(std::abs(ellipticity[i] - ellipticity_of(ratios[i])) <=
                    fit_degrees + 16 * epsilon / degree);
        }
        CHECK(tilt.back() == 7);
        CHECK(ellipticity.back() == 7);
    }
}

TEST_CASE("the axes, the pole and the circles have their own angles")
{
    struct angles {
        sample ratio;
        float tilt, ellipticity;
    };
    const auto agrees = [](float found, float expected) {
        return std::isnan(expected) ? std::isnan(found)
                                    : std::abs(found - expected) <= fit_degrees;
    };
    for (const angles& expected : { angles{ 0, 0, 0 },
                                    angles{ 1e-42f, 0, 0 },
                                    angles{ 1, 45, 0 },
                                    angles{ -1, -45, 0 },
                                    angles{ pole, -90, 0 },
                                    angles{ -1e30f, -90, 0 },
                                    angles{ infinity, -90, 0 },
                                    angles{ { 0, 1 }, unknown, 45 },
                                    angles{ { 0, -1 }, unknown, -45 },
                                    angles{ unknown, unknown, unknown } }) {
        CAPTURE(expected.ratio);
        float tilt, ellipticity;
        known_tilt_degrees(&expected.ratio, 1, &tilt);
        ellipticity_degrees(&expected.ratio, 1, &ellipticity);
        CHECK(agrees(tilt, expected.tilt));
        CHECK(agrees(ellipticity, expected.ellipticity));
    }
}

TEST_CASE("the tilt of each pair of samples is that of its wave, at any level")
{
    auto generator = seeded_generator();
    for (const double level : { 1e-25, 1.0, 1e25 }) {
        for (const size_t count : odd_lengths) {
            CAPTURE(level);
            CAPTURE(count);
            const sample_list waves = noise(generator, count, 2);
            sample_list ch1 = noise(generator, count, level), ch2(count);
            for (size_t i = 0; i < count; i++)
                ch2[i] = exact(ch1[i]) * as_measured(waves[i]);
            std::vector<float> tilt(count);
            tilt_of_samples(
                correction(receiver), ch1.data(), ch2.data(), count, tilt.data());
            for (size_t i = 0; i < count; i++)
                REQUIRE(tilt_error(tilt[i], waves[i]) <= tilt_tolerance(waves[i]));
        }
    }
}

TEST_CASE("cutting a stream of ratios changes no bit of its tilts")
{
    auto generator = seeded_generator();
    const channels in = noise_pair(generator, 1500);
    const auto tilts_in_pieces_of = [&](size_t piece) {
        sample_list ratio(piece), wave(piece);
        std::vector<float> tilt(1500);
        for (size_t first = 0; first < tilt.size(); first += piece) {
            divide_channels(&in[0][first], &in[1][first], piece, ratio.data());
            correction(receiver).apply(ratio.data(), piece, wave.data());
            tilt_degrees(wave.data(), piece, &tilt[first]);
        }
        return tilt;
    };
    for (const size_t piece : { 1, 3, 125 })
        CHECK(tilts_in_pieces_of(piece) == tilts_in_pieces_of(1500));
}

} // namespace
} // namespace gr::polmod::kernel
