// SPDX-License-Identifier: GPL-3.0-or-later
#include "support.h"

#include "kernel/link/coding/header_code.h"
#include "kernel/link/coding/ldpc_tables.h"
#include "kernel/link/coding/scrambler.h"
#include "kernel/link/finding/planned_reader.h"
#include "kernel/link/host/modulator.h"

#include <bitset>
#include <gnuradio/polmod/frame_decisions.h>

namespace gr::polmod::kernel {
namespace {

using bytes = std::vector<uint8_t>;

int failed_checks(const bytes& word, int rate)
{
    constexpr int first_row_of_rate[] = { 0, 12, 20, 26, 30 };
    const int size = word.size() / 24, table = 30 * (word.size() / 648 - 1);
    int failed = 0;
    for (int row = first_row_of_rate[rate]; row < first_row_of_rate[rate + 1]; row++) {
        for (int z = 0; z < size; z++) {
            int parity = 0;
            for (int column = 0; column < 24; column++)
                if (const int shift = ldpc_tables::rows[table + row][column]; shift >= 0)
                    parity ^= word[column * size + (z + shift) % size];
            failed += parity;
        }
    }
    return failed;
}

std::array<exact, 2> plain_field(frame::state state)
{
    const double tilt = state.tilt * degree, major = std::cos(state.ellipticity * degree);
    const exact minor(0, std::sin(state.ellipticity * degree));
    return { major * std::cos(tilt) - minor * std::sin(tilt),
             major * std::sin(tilt) + minor * std::cos(tilt) };
}

//! The frame that is read when a tone takes these states, behind an imperfect receiver.
received_frame heard(const std::vector<frame::state>& states, link_plan plan)
{
    constexpr size_t quiet = 1001;
    auto generator = seeded_generator();
    const size_t count = states.size() * plan.samples_per_symbol;
    channels in = noise_pair(generator, count + 2 * quiet, 0.02);
    for (size_t n = 0; n < count; n++) {
        const auto [p, q] = plain_field(states[(n + 0.5) / plan.samples_per_symbol]);
        in[0][quiet + n] += p + exact(0.1, -0.2) * q;
        in[1][quiet + n] += exact(-0.15, 0.05) * p + exact(0.6, 0.7) * q;
    }
    planned_reader reader(plan, false);
    for (size_t first = 0; first < in[0].size(); first += 997)
        reader.push(
            &in[0][first], &in[1][first], std::min<size_t>(997, in[0].size() - first));
    reader.finish();
    const auto frame = reader.next_frame();
    REQUIRE(frame.has_value());
    CHECK(std::abs(frame->start - quiet) <= plan.samples_per_symbol / 2);
    return *frame;
}

TEST_CASE("each LDPC code makes words that pass its checks, and mends them")
{
    auto generator = seeded_generator();
    for (const int length : { 648, 1296, 1944 }) {
        for (int rate = 0; rate < 4; rate++) {
            CAPTURE(length);
            CAPTURE(rate);
            const ldpc_code code(length, rate);
            bytes word = random_bytes(generator, length, 2);
            code.encode(word.data());
            REQUIRE(failed_checks(word, rate) == 0);

            // Beliefs at their limit must not overflow.
            for (const int certainty : { 64, int(ldpc_code::certain) }) {
                std::vector<ldpc_code::belief> beliefs;
                for (const uint8_t bit : word)
                    beliefs.push_back(bit ? -certainty : certainty);
                for (int n = 0; n < length; n += 101) {
                    beliefs[n] /= -2;
                    beliefs[n + 1] = 0;
                }
                REQUIRE(code.decode(beliefs.data()));
                for (int n = 0; n < length; n++)
                    REQUIRE((beliefs[n] < 0) == word[n]);
            }
        }
    }
}

TEST_CASE("noise is not taken for an LDPC word")
{
    auto generator = seeded_generator();
    std::vector<ldpc_code::belief> beliefs;
    for (const uint8_t byte : random_bytes(generator, 648, 256))
        beliefs.push_back(byte - 128);
    CHECK_FALSE(ldpc_code(648, 0).decode(beliefs.data()));
}

TEST_CASE("the header's code is that of a shift register, and mends any seven errors")
{
    auto generator = seeded_generator();
    constexpr int taps[] = { 0133, 0171, 0165 }; // their free distance is 15
    for (const uint64_t bits :
         { uint64_t(0), ~uint64_t(0), uint64_t(0x8123456789abcdef) }) {
        const auto sent = header_code::encode(bits);
        std::bitset<7> recent;
        for (int step = 0; step < header_code::steps; step++) {
            recent >>= 1;
            recent[6] = step < 64 && (bits >> (63 - step) & 1);
            for (int k = 0; k < 3; k++)
                REQUIRE(sent[k * header_code::steps + step] ==
                        (recent & std::bitset<7>(taps[k])).count() % 2);
        }
        std::array<float, header_code::length> soft;
        for (size_t n = 0; n < soft.size(); n++)
            soft[n] = sent[n] ? 1 : -1;
        for (int error = 0; error < 7; error++)
            soft[generator() % soft.size()] *= -1;
        CHECK(header_code::decode(soft) == bits);
    }
}

TEST_CASE("a frame's check is the CRC-32 of its fields and its data")
{
    auto generator = seeded_generator();
    for (const int length : { 0, 1, 255 }) {
        const auto header = frame::header::make(4, length, 3, 0);
        const bytes data = random_bytes(generator, length, 256);
        uint32_t crc = 0xffffffff;
        const auto take = [&](uint8_t byte) {
            crc ^= byte;
            for (int bit = 0; bit < 8; bit++)
                crc = crc >> 1 ^ (crc & 1 ? 0xedb88320 : 0);
        };
        for (const uint8_t byte : header.fields())
            take(byte);
        std::for_each(data.begin(), data.end(), take);
        CHECK(crc_of(header, data.data()) == ~crc);
    }
}

TEST_CASE("the modulator puts its host in each state, and is silent in none")
{
    auto generator = seeded_generator();
    modulator keyer(37.3, 0);
    for (const frame::state state : { frame::state{ 0, 0 },
                                      frame::state{ -90, 0 },
                                      frame::state{ 33.3, -12 },
                                      frame::state{ 0, 45 },
                                      frame::state{ unknown, 0 } }) {
        keyer.begin_symbol(state);
        const sample_list host = noise(generator, keyer.remaining());
        sample_list p(host.size(), 7), q = p;
        keyer.turn(host.data(), host.size(), p.data(), q.data());
        const auto field =
            std::isnan(state.tilt) ? std::array<exact, 2>{} : plain_field(state);
        for (size_t n = 0; n < host.size(); n++) {
            const double tolerance = 8 * epsilon * std::abs(host[n]);
            REQUIRE(error_of(p[n], field[0] * exact(host[n])) <= tolerance);
            REQUIRE(error_of(q[n], field[1] * exact(host[n])) <= tolerance);
        }
    }
}

TEST_CASE("a frame of the first format is read, at odd numbers of samples a symbol")
{
    auto generator = seeded_generator();
    const bytes data = random_bytes(generator, 101, 256);
    for (const int levels : { 2, 3, 8 }) {
        const auto header = frame::header::make(levels, data.size(), 5, 0);
        const auto alphabet = frame::alphabet(levels, false);
        std::vector<frame::state> states;
        for (const float tilt : header.opening())
            states.push_back({ tilt, 0 });
        for (const uint8_t label : frame::write_payload(header, data.data()))
            states.push_back(alphabet[label]);
        for (const double samples_per_symbol : { 5.0, 16.0, 37.3 }) {
            for (const bool coherent : { false, true }) {
                CAPTURE(levels);
                CAPTURE(samples_per_symbol);
                CAPTURE(coherent);
                const auto frame = heard(states, { samples_per_symbol, coherent });
                CHECK(frame.header.bits() == header.bits());
                CHECK(is_intact(frame));
            }
        }
    }
}

TEST_CASE("a frame of the second format is read at each code rate")
{
    auto generator = seeded_generator();
    const bytes data = random_bytes(generator, 101, 256);
    for (int rate = 0; rate < 4; rate++) {
        for (const bool sphere : { false, true }) {
            CAPTURE(rate);
            CAPTURE(sphere);
            const auto header =
                frame::header::make(8, data.size(), 5, 0).coded(rate, sphere, 0, false);
            const auto frame = heard(frame::coded_frame(header, data.data()), { 7.0 });
            CHECK(frame.decoded.is_good);
            CHECK(frame.decoded.data == data);
        }
    }
}

} // namespace
} // namespace gr::polmod::kernel
