// SPDX-License-Identifier: GPL-3.0-or-later
#include "payload_code.h"

#include "scrambler.h"

#include <algorithm>
#include <numeric>

namespace gr::polmod::kernel {

namespace {

constexpr int data_symbols = frame::pilot_spacing - 1;

int parts_for(int whole, int part) { return (whole + part - 1) / part; }

//! Long words correct best, but a frame that fills them badly pays for all their parity.
ldpc_code code_for(int data_bits, int rate)
{
    const auto parity = [&](int length) {
        const ldpc_code code(length, rate);
        return parts_for(data_bits, code.data_bits()) * code.parity_bits();
    };
    for (const int length : { 1944, 1296 })
        if (10 * parity(length) <= 11 * parity(648))
            return { length, rate };
    return { 648, rate };
}

} // namespace

payload_code::payload_code(const frame::header& header)
    : d_header(header),
      d_width(header.symbol_bits()),
      d_data_bits(8 * (header.length + frame::crc_bytes)),
      d_code(code_for(d_data_bits, header.code)),
      d_words(parts_for(d_data_bits, d_code.data_bits())),
      d_groups(parts_for(d_data_bits + d_words * d_code.parity_bits(),
                         data_symbols * d_width)),
      d_padded_bits(d_groups * data_symbols * d_width)
{
}

// A step near the golden section spreads any run of symbols evenly over all the words.
template <typename Visit>
void payload_code::for_each_bit(Visit visit) const
{
    int step = parts_for(382 * d_padded_bits, 1000);
    while (std::gcd(step, d_padded_bits) != 1)
        step++;
    const uint8_t* noise = scrambler().data();
    for (int group = 0, source = 0, phase = 0; group < d_groups; group++) {
        const int first = (group * frame::pilot_spacing + 1) * d_width;
        for (int place = first; place < first + data_symbols * d_width; place++) {
            visit(place, source, noise[phase]);
            source += source + step < d_padded_bits ? step : step - d_padded_bits;
            phase = phase + 1 < scrambler_period ? phase + 1 : 0;
        }
    }
}

std::vector<uint8_t> payload_code::encode(const uint8_t* data) const
{
    const auto bytes = with_crc(d_header, data);
    std::vector<uint8_t> coded;

    for (int word = 0, next = 0; word < d_words; word++) {
        std::vector<uint8_t> bits(d_code.length());
        for (int k = 0; k < data_bits_of(word); k++, next++)
            bits[k] = bytes[next / 8] >> (7 - next % 8) & 1;
        d_code.encode(bits.data());
        coded.insert(coded.end(), bits.begin(), bits.begin() + data_bits_of(word));
        coded.insert(coded.end(), bits.begin() + d_code.data_bits(), bits.end());
    }
    coded.resize(d_padded_bits);

    std::vector<uint8_t> labels(symbols());
    for_each_bit([&](int place, int source, uint8_t noise) {
        uint8_t& label = labels[place / d_width];
        label = label << 1 | (coded[source] ^ noise);
    });
    for (int symbol = 0; symbol < symbols(); symbol += frame::pilot_spacing)
        labels[symbol] = pilot_label(symbol);
    return labels;
}

void payload_code::decode(const std::vector<float>& soft, result& so_far) const
{
    using belief = ldpc_code::belief;
    std::vector<belief> coded(d_padded_bits), bits(d_code.length());
    for_each_bit([&](int place, int source, uint8_t noise) {
        coded[source] = belief(ldpc_code::belief_scale * soft[place]) * (2 * noise - 1);
    });

    so_far.beliefs.resize(d_data_bits);
    so_far.is_word.resize(d_words);
    const belief* received = coded.data();
    belief* found = so_far.beliefs.data();
    for (int word = 0; word < d_words; word++) {
        const int count = data_bits_of(word);
        if (!so_far.is_word[word]) {
            std::fill(std::copy_n(received, count, bits.begin()),
                      bits.end(),
                      ldpc_code::certain);
            std::copy_n(
                received + count, d_code.parity_bits(), &bits[d_code.data_bits()]);
            so_far.is_word[word] = d_code.decode(bits.data());
            std::copy_n(bits.begin(), count, found);
        }
        received += count + d_code.parity_bits();
        found += count;
    }

    auto& bytes = so_far.data;
    bytes.resize(d_data_bits / 8);
    for (size_t k = 0; k < bytes.size(); k++) {
        uint8_t byte = 0;
        for (int bit = 0; bit < 8; bit++)
            byte = byte << 1 | (so_far.beliefs[8 * k + bit] < 0);
        bytes[k] = byte;
    }
    so_far.is_good = strip_crc(d_header, bytes);
}

} // namespace gr::polmod::kernel
