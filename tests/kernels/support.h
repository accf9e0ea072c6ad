// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/support/pair_stage.h"

#include <cstdlib>
#include <doctest/doctest.h>
#include <random>
#include <vector>

// The references work in double precision, straight from each definition.

namespace gr::polmod::kernel {

using exact = std::complex<double>;
using sample_list = std::vector<sample>;
using channels = std::array<sample_list, 2>;

constexpr double degree = M_PI / 180;
constexpr double epsilon = std::numeric_limits<float>::epsilon();
constexpr float infinity = std::numeric_limits<float>::infinity();

//! On each side of a vector, of a chunk and of the stretches in which kernels work.
constexpr size_t odd_lengths[] = { 0, 1, 2, 3, 7, 17, 63, 64, 65, 257, 1023, 1025, 2111 };

inline std::mt19937 seeded_generator()
{
    const char* seed = std::getenv("POLMOD_SEED");
    return std::mt19937(seed ? std::stoul(seed) : 2024);
}

//! Complex Gaussian noise.
inline sample_list noise(std::mt19937& generator, size_t count, double rms = 1)
{
    std::normal_distribution<float> part(0, rms / std::sqrt(2));
    sample_list values(count);
    for (auto& value : values)
        value = { part(generator), part(generator) };
    return values;
}

inline channels noise_pair(std::mt19937& generator, size_t count, double rms = 1)
{
    return { noise(generator, count, rms), noise(generator, count, rms) };
}

inline std::vector<uint8_t> random_bytes(std::mt19937& generator, size_t count, int limit)
{
    std::vector<uint8_t> bytes(count);
    for (auto& byte : bytes)
        byte = generator() % limit;
    return bytes;
}

inline exact turn(double cycles) { return std::polar(1.0, 2 * M_PI * cycles); }

inline double error_of(sample found, exact expected)
{
    return std::abs(exact(found) - expected);
}

//! The chord between two ratios on a sphere of unit diameter.
inline double chord(exact a, exact b)
{
    return std::abs(a - b) / std::sqrt((1 + std::norm(a)) * (1 + std::norm(b)));
}

//! Feeds a whole stream to a stage, `piece` samples at a time.
inline channels through(pair_stage&& stage, const channels& input, size_t piece)
{
    for (size_t first = 0; first < input[0].size(); first += piece) {
        const size_t count = std::min(piece, input[0].size() - first);
        stage.input[0].append(&input[0][first], count);
        stage.input[1].append(&input[1][first], count);
        stage.advance(false);
    }
    stage.advance(true);
    const auto whole = [](const tape<sample>& output) {
        return sample_list(output.at(0), output.at(output.end()));
    };
    return { whole(stage.output[0]), whole(stage.output[1]) };
}

} // namespace gr::polmod::kernel
