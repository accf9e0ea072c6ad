// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::polmod::kernel {

/*!
 * One of IEEE 802.11's twelve LDPC codes.
 *
 * A word is 24 columns of z bits, data first. Each row of the prototype stands for z
 * checks that share no bit, so the decoder works on a whole row at once, and the next row
 * starts from its result. A check tells each bit the least certainty among its other
 * bits, less 0.5: that offset is about what the minimum overstates the exact rule by.
 */
class ldpc_code
{
public:
    //! ln(P(0)/P(1)) in units of 1/belief_scale. Twelve checks cannot overflow it.
    using belief = int16_t;
    static constexpr float belief_scale = 16;
    static constexpr belief certain = 1023;

    //! `length` is 648, 1296 or 1944. `rate` counts 1/2, 2/3, 3/4 and 5/6 from 0.
    ldpc_code(int length, int rate);

    int length() const { return columns * d_size; }
    int parity_bits() const { return d_checks * d_size; }
    int data_bits() const { return length() - parity_bits(); }

    //! Fills in the parity of a word that has a byte for each bit.
    void encode(uint8_t* word) const;

    //! Improves the beliefs in place, and returns whether they form a word.
    bool decode(belief* word) const;

    static constexpr int columns = 24;

private:
    int d_size, d_checks;
    const int8_t (*d_rows)[columns];
};

} // namespace gr::polmod::kernel
