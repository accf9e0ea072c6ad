// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/core/require.h"

#include <boost/crc.hpp>
#include <cmath>
#include <gnuradio/polmod/frame_format.h>

namespace gr::polmod::frame {

namespace {

// Keeps the runs of zeros in a header from making lines that could pass for the carrier.
constexpr uint64_t whitening = 0x03f6083430b8a393;

uint64_t field_bits(const header& h)
{
    const uint64_t steps = std::lround(h.transition / transition_step);
    return uint64_t(h.version) << 44 | steps << 40 | uint64_t(h.levels) << 32 |
           uint64_t(h.length) << 16 | h.sequence;
}

std::array<uint8_t, 6> bytes_of(uint64_t fields)
{
    std::array<uint8_t, 6> bytes;
    for (int i = 0; i < 6; i++)
        bytes[i] = fields >> (40 - 8 * i);
    return bytes;
}

uint64_t encode(uint64_t fields)
{
    boost::crc_ccitt_type crc;
    crc.process_bytes(bytes_of(fields).data(), 6);
    return (fields << 16 | crc.checksum()) ^ whitening;
}

} // namespace

header header::make(int levels, int length, int sequence, double transition)
{
    using kernel::require_within;
    require_within("transition", transition, 0.0, longest_transition);
    return { require_within("levels", levels, 2, most_levels),
             require_within("a frame's length", length, 0, longest_payload),
             sequence & 0xffff,
             std::round(transition / transition_step) * transition_step };
}

std::optional<header> header::decode(uint64_t bits)
{
    const uint64_t fields = (bits ^ whitening) >> 16;
    if (encode(fields) != bits)
        return std::nullopt;
    const auto field = [&](int shift, int mask) { return int(fields >> shift & mask); };
    return header{ field(32, 0xff),
                   field(16, 0xffff),
                   field(0, 0xffff),
                   field(40, 0xf) * transition_step,
                   field(44, 0xf) };
}

std::array<uint8_t, 6> header::fields() const { return bytes_of(field_bits(*this)); }

int header::group_bits() const
{
    uint64_t words = 1;
    for (int i = 0; i < group_symbols; i++)
        words *= levels;
    return std::ilogb(static_cast<double>(words));
}

int header::payload_symbols() const
{
    const int bits = 8 * (length + crc_bytes);
    return (bits + group_bits() - 1) / group_bits() * group_symbols;
}

std::vector<float> header::opening() const
{
    std::vector<float> tilts;
    for (int symbol = 0; symbol < preamble_symbols; symbol++)
        tilts.push_back(pilot_tilts[pilot_at(symbol)]);
    const uint64_t bits = encode(field_bits(*this));
    for (int place = header_bits - 1; place >= 0; place--) {
        const bool bit = bits >> place & 1;
        tilts.push_back(bit ? -90 : 0);
        tilts.push_back(bit ? 0 : -90);
    }
    return tilts;
}

} // namespace gr::polmod::frame
