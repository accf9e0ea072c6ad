// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <boost/crc.hpp>
#include <gnuradio/polmod/frame_format.h>

// What the payloads of both formats share.

namespace gr::polmod::kernel {

constexpr int scrambler_period = (1 << 15) - 1;

//! s[n] = s[n - 14] xor s[n - 15], with a byte for each bit.
inline const std::vector<uint8_t>& scrambler()
{
    static const auto bits = [] {
        std::vector<uint8_t> sequence(scrambler_period);
        int recent = 0b000000010101001; // the latest is lowest
        for (auto& bit : sequence) {
            bit = (recent >> 13 ^ recent >> 14) & 1;
            recent = (recent << 1 | bit) & 0x7fff;
        }
        return sequence;
    }();
    return bits;
}

inline uint32_t crc_of(const frame::header& header, const uint8_t* data)
{
    boost::crc_32_type crc;
    crc.process_bytes(header.fields().data(), header.fields().size());
    crc.process_bytes(data, header.length);
    return crc.checksum();
}

//! The data, and then its CRC.
inline std::vector<uint8_t> with_crc(const frame::header& header, const uint8_t* data)
{
    std::vector<uint8_t> bytes(data, data + header.length);
    const uint32_t crc = crc_of(header, data);
    for (int k = frame::crc_bytes - 1; k >= 0; k--)
        bytes.push_back(crc >> 8 * k);
    return bytes;
}

//! Takes the CRC off the end of the bytes, and tells whether it holds.
inline bool strip_crc(const frame::header& header, std::vector<uint8_t>& bytes)
{
    uint32_t crc = 0;
    for (int k = 0; k < frame::crc_bytes; k++)
        crc = crc << 8 | bytes[header.length + k];
    bytes.resize(header.length);
    return crc == crc_of(header, bytes.data());
}

} // namespace gr::polmod::kernel
