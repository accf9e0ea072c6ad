// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/link/coding/coded_layout.h"
#include "kernel/link/coding/payload_code.h"
#include "kernel/link/coding/sphere_states.h"
#include "kernel/support/require.h"

#include <boost/crc.hpp>
#include <cmath>
#include <gnuradio/polmod/frame_format.h>

namespace gr::polmod::frame {

namespace {

// Keeps the runs of zeros in a header from making lines that could pass for the carrier.
constexpr uint64_t whitening = 0x03f6083430b8a393;

uint64_t field_bits(const header& h)
{
    const uint64_t steps = std::lround((h.transition + h.pulse) / transition_step);
    const uint64_t mode = h.is_coded() ? (h.pulse > 0) << 7 | h.is_file << 6 |
                                             h.code << 4 | h.sphere << 3 | h.symbol_bits()
                                       : h.levels;
    return uint64_t(h.version) << 44 | steps << 40 | mode << 32 |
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

header header::coded(int rate, bool on_sphere, double roll_off, bool of_file) const
{
    using kernel::require_within;
    if (levels & (levels - 1) || (on_sphere && levels < 4))
        throw std::invalid_argument(
            std::string(on_sphere ? "the sphere has" : "a code needs 2,") +
            " 4, 8, 16, 32 or 64 levels, not " + std::to_string(levels));
    if (roll_off != 0)
        require_within("pulse", roll_off, least_roll_off, longest_transition + 1e-9);
    if (roll_off != 0 && transition != 0)
        throw std::invalid_argument("a pulse replaces the transition; give only one");
    return { levels,
             require_within("a coded frame's length", length, 0, longest_coded_payload),
             sequence,
             transition,
             coded_version,
             require_within("code", rate, 0, 3),
             on_sphere,
             std::round(roll_off / transition_step) * transition_step,
             of_file };
}

std::optional<header> header::decode(uint64_t bits)
{
    const uint64_t fields = (bits ^ whitening) >> 16;
    if (encode(fields) != bits)
        return std::nullopt;
    const auto field = [&](int shift, int mask) { return int(fields >> shift & mask); };
    const double shaping = field(40, 0xf) * transition_step;
    header found{
        field(32, 0xff), field(16, 0xffff), field(0, 0xffff), shaping, field(44, 0xf)
    };
    if (!found.is_coded())
        return found;
    try {
        const bool has_pulse = field(39, 1);
        return make(1 << field(32, 7),
                    found.length,
                    found.sequence,
                    has_pulse ? 0 : shaping)
            .coded(field(36, 3), field(35, 1), has_pulse ? shaping : 0, field(38, 1));
    } catch (const std::invalid_argument&) {
        return std::nullopt;
    }
}

uint64_t header::bits() const { return encode(field_bits(*this)); }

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
    if (is_coded())
        return kernel::payload_code(*this).symbols();
    const int data_bits = 8 * (length + crc_bytes);
    return (data_bits + group_bits() - 1) / group_bits() * group_symbols;
}

std::vector<float> header::opening() const
{
    std::vector<float> tilts;
    if (is_coded()) {
        for (const int label : kernel::opening_labels(*this))
            tilts.push_back(kernel::opening_states()[label].tilt);
        return tilts;
    }
    for (int symbol = 0; symbol < preamble_symbols; symbol++)
        tilts.push_back(pilot_tilts[pilot_at(symbol)]);
    const uint64_t sent = bits();
    for (int place = header_bits - 1; place >= 0; place--) {
        const bool bit = sent >> place & 1;
        tilts.push_back(bit ? -90 : 0);
        tilts.push_back(bit ? 0 : -90);
    }
    return tilts;
}

std::vector<state> alphabet(int levels, bool sphere)
{
    const auto checked = header::make(levels, 0, 0, 0);
    std::vector<state> states(sphere ? checked.coded(0, true, 0, false).levels : levels);
    const bool is_gray = (levels & (levels - 1)) == 0;
    for (int k = 0; k < levels; k++) {
        if (sphere) {
            const float* angles = kernel::sphere_states[levels - 4 + k];
            states[k] = { angles[0], angles[1] };
        } else {
            const int level = 2 * k < levels ? k : k - levels;
            states[is_gray ? k ^ k >> 1 : k] = { level * 180.0f / levels, 0 };
        }
    }
    return states;
}

std::vector<state> coded_frame(const header& header, const uint8_t* data)
{
    if (!header.is_coded())
        throw std::invalid_argument("the header is not of the second format");
    return kernel::states_of(header, kernel::payload_code(header).encode(data));
}

} // namespace gr::polmod::frame
