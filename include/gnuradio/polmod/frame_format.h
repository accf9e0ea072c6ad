// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>
#include <gnuradio/polmod/api.h>
#include <optional>
#include <vector>

//! The frames' layouts, alphabets and headers. docs/formats.md describes all of them.
namespace gr::polmod::frame {

//! The first format has no error correction, and is the default.
constexpr int format_version = 1, coded_version = 2;
constexpr int most_levels = 64;
constexpr int longest_payload = 65535; // bytes
constexpr int longest_coded_payload = 16384;
constexpr int crc_bytes = 4;
constexpr double transition_step = 0.05;
constexpr double longest_transition = 15 * transition_step;
constexpr double least_roll_off = 2 * transition_step;

//! Tilts in degrees: the three standards, and the state that checks them.
constexpr std::array<float, 4> pilot_tilts{ 0, 45, -45, -90 };

constexpr int preamble_symbols = 64;
constexpr int header_bits = 64;
constexpr int opening_symbols = preamble_symbols + 2 * header_bits;

//! The first format's payload is coded in groups of this many symbols.
constexpr int group_symbols = 8;

//! The second format opens with a preamble twice as long, a header, and a test of hand.
constexpr int coded_preamble_symbols = 128, mirror_symbols = 14;
constexpr int coded_opening_symbols = 352;

//! One symbol of its payload in so many is a pilot.
constexpr int pilot_spacing = 16;

//! A polarisation, in degrees. The left hand has a positive ellipticity.
struct state {
    float tilt, ellipticity;
};

//! On a spared host, so many symbols of the spared state alone come before each frame.
constexpr int mark_symbols = 16;
constexpr state mark_state{ 0, 45 };

//! The states of a payload, by label. Throws std::invalid_argument if there are none
//! such.
POLMOD_API std::vector<state> alphabet(int levels, bool sphere);

//! The index into pilot_tilts of a symbol of the preamble.
constexpr int pilot_at(int symbol)
{
    return "1232123012032030203210231312301030213231023010312013020102131321"
           "1320231020312031230123012031230132010231012320313102302102312130"[symbol] -
           '0';
}

struct POLMOD_API header {
    int levels;
    int length; //!< bytes of payload, without the CRC
    int sequence;
    double transition; //!< share of each symbol spent turning, in whole steps
    int version = format_version;

    // The second format's alone.
    int code = 0; //!< 0 to 3, for the rates 1/2, 2/3, 3/4 and 5/6
    bool sphere = false;
    double pulse = 0;     //!< the roll-off of a root-raised cosine, or 0 for none
    bool is_file = false; //!< whether the data is a piece of a file

    //! Throws std::invalid_argument if a field is out of range.
    static header make(int levels, int length, int sequence, double transition);

    //! The same frame in the second format. Throws if that has no such frame.
    header coded(int rate, bool on_sphere, double roll_off, bool of_file) const;

    bool is_coded() const { return version == coded_version; }

    //! From the bits as sent, the first one highest. Nothing if their CRC fails.
    static std::optional<header> decode(uint64_t bits);

    //! The six bytes that both CRCs cover.
    std::array<uint8_t, 6> fields() const;

    //! As sent, with their CRC.
    uint64_t bits() const;

    //! For a power of two of levels.
    int symbol_bits() const { return __builtin_ctz(levels); }
    int group_bits() const;
    int payload_symbols() const;

    //! The tilts of all that comes before the payload.
    std::vector<float> opening() const;
};

//! Every symbol of a frame of the second format. `data` has the header's length.
POLMOD_API std::vector<state> coded_frame(const header& header, const uint8_t* data);

} // namespace gr::polmod::frame
