// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <gnuradio/polmod/frame_format.h>

//! The link's decisions and codes, on whole arrays.
namespace gr::polmod::frame {

//! A payload of the first format, as frame_sync and three_term_correction leave it.
struct corrected_payload {
    int levels;
    size_t symbols;
    const std::complex<float>* ratios;
    const float* strengths; //!< may be null, for symbols of the usual strength
    std::array<std::complex<float>, 4> channel; //!< whitened, row by row, at any scale
    double es_over_n0, looks;
};

//! ln(P(1)/P(0)) of each symbol's bits, highest first, for a power of two of levels.
POLMOD_API std::vector<float> soft_bits(const corrected_payload& payload);

//! The symbols, when the channel is followed by their own decisions.
POLMOD_API std::vector<uint8_t> follow_drift(const corrected_payload& payload);

//! The symbols of a first-format payload. `data` has the header's length.
POLMOD_API std::vector<uint8_t> write_payload(const header& header, const uint8_t* data);

//! The data in all the symbols of a first-format payload. Returns whether its CRC holds.
POLMOD_API bool
read_payload(const header& header, const uint8_t* symbols, std::vector<uint8_t>& data);

//! From such a payload's soft bits, as they were sent, to those of its data.
POLMOD_API std::vector<float> descrambled(const header& header, std::vector<float> soft);

//! A word of IEEE 802.11's code of this length and rate, with a byte for each bit.
POLMOD_API std::vector<uint8_t>
ldpc_encode(int length, int rate, std::vector<uint8_t> bits);

//! The likeliest word, from ln(P(1)/P(0)) of each of its bits.
POLMOD_API std::vector<uint8_t> ldpc_decode(int rate, const std::vector<float>& soft);

} // namespace gr::polmod::frame
