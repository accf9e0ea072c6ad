// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>
#include <gnuradio/polmod/api.h>
#include <optional>
#include <vector>

//! The frame up to its payload. docs/formats.md describes all of it.
namespace gr::polmod::frame {

constexpr int format_version = 1;
constexpr int most_levels = 64;
constexpr int longest_payload = 65535; // bytes
constexpr int crc_bytes = 4;
constexpr double transition_step = 0.05;
constexpr double longest_transition = 15 * transition_step;

//! Tilts in degrees: the three standards, and the state that checks them.
constexpr std::array<float, 4> pilot_tilts{ 0, 45, -45, -90 };

constexpr int preamble_symbols = 64;
constexpr int header_bits = 64;
constexpr int opening_symbols = preamble_symbols + 2 * header_bits;

//! The payload is coded in groups of this many symbols.
constexpr int group_symbols = 8;

//! The index into pilot_tilts of a symbol of the preamble.
constexpr int pilot_at(int symbol)
{
    return "1232123012032030203210231312301030213231023010312013020102131321"[symbol] -
           '0';
}

struct POLMOD_API header {
    int levels;
    int length; //!< bytes of payload, without the CRC
    int sequence;
    double transition; //!< share of each symbol spent turning, in whole steps
    int version = format_version;

    //! Throws std::invalid_argument if a field is out of range.
    static header make(int levels, int length, int sequence, double transition);

    //! From the bits as sent, the first one highest. Nothing if their CRC fails.
    static std::optional<header> decode(uint64_t bits);

    //! The six bytes that both CRCs cover.
    std::array<uint8_t, 6> fields() const;

    int group_bits() const;
    int payload_symbols() const;

    //! The tilts of the preamble and the header.
    std::vector<float> opening() const;
};

} // namespace gr::polmod::frame
