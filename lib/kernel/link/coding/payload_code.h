// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ldpc.h"

#include <gnuradio/polmod/frame_format.h>

namespace gr::polmod::kernel {

//! The second format's way from bytes to the labels of symbols, and back.
class payload_code
{
public:
    explicit payload_code(const frame::header& header);

    //! All of the payload, with its pilots.
    int symbols() const { return d_groups * frame::pilot_spacing; }

    //! The label of a symbol of the payload if it is a pilot, or else -1.
    int pilot_label(int symbol) const
    {
        return symbol % frame::pilot_spacing
                   ? -1
                   : symbol / frame::pilot_spacing % d_header.levels;
    }

    std::vector<uint8_t> encode(const uint8_t* data) const;

    //! What the attempts at one frame have come to.
    struct result {
        std::vector<uint8_t> data;
        bool is_good = false;
        std::vector<ldpc_code::belief> beliefs; //!< of the data and its CRC
        std::vector<bool> is_word;
    };

    //! `soft` has ln(P(1)/P(0)) of every symbol's bits. Words already found are kept.
    void decode(const std::vector<float>& soft, result& so_far) const;

private:
    int data_bits_of(int word) const
    {
        return d_data_bits / d_words + (word < d_data_bits % d_words);
    }

    //! Calls visit(place among all symbols' bits, place among the words' bits,
    //! scrambler).
    template <typename Visit>
    void for_each_bit(Visit visit) const;

    frame::header d_header;
    int d_width, d_data_bits;
    ldpc_code d_code;
    int d_words, d_groups, d_padded_bits;
};

} // namespace gr::polmod::kernel
