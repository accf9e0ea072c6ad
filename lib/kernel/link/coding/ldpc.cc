// SPDX-License-Identifier: GPL-3.0-or-later
#include "ldpc.h"

#include "kernel/support/dispatch.h"
#include "kernel/support/require.h"
#include "ldpc_tables.h"

#include <algorithm>
#include <cstring>

namespace gr::polmod::kernel {

namespace {

using belief = ldpc_code::belief;
using row = int8_t[ldpc_code::columns];

constexpr int columns = ldpc_code::columns;
constexpr int checks_of_rate[] = { 12, 8, 6, 4 }, first_row_of_rate[] = { 0, 12, 20, 26 };
constexpr int rows_of_length = 30, most_edges = 88, most_passes = 40;
constexpr belief offset = ldpc_code::belief_scale / 2;

template <int Size>
class layered_decoder
{
public:
    explicit layered_decoder(const belief* word)
    {
        for (int column = 0; column < columns; column++) {
            belief padded[lanes] = {};
            std::copy_n(word + column * Size, Size, padded);
            store(column, 0, padded);
        }
    }

    void copy_to(belief* word) const
    {
        for (int column = 0; column < columns; column++)
            std::copy_n(load(column, 0), Size, word + column * Size);
    }

    bool satisfies(const row& shifts) const
    {
        belief parity[lanes] = {}, any = 0;
        for (int column = 0; column < columns; column++) {
            if (shifts[column] < 0)
                continue;
            const belief* bits = load(column, shifts[column]);
            for (int z = 0; z < lanes; z++)
                parity[z] ^= bits[z];
        }
        for (int z = 0; z < Size; z++)
            any |= parity[z];
        return any >= 0;
    }

    void pass(const row* rows, int checks)
    {
        for (int check = 0, edge = 0; check < checks; check++)
            edge += update(rows[check], d_told + edge);
    }

private:
    static constexpr int lanes = (Size + 15) / 16 * 16;

    // A column is held twice over, so that any rotation of it is one stretch of memory.
    const belief* load(int column, int shift) const
    {
        const int turn = shift - d_turns[column];
        return d_columns[column] + (turn < 0 ? turn + Size : turn);
    }

    void store(int column, int shift, const belief* bits)
    {
        std::memcpy(d_columns[column], bits, lanes * sizeof(belief));
        std::memcpy(d_columns[column] + Size, bits, lanes * sizeof(belief));
        d_turns[column] = shift;
    }

    //! Returns the row's number of edges.
    int update(const row& shifts, belief (*told)[lanes])
    {
        alignas(64) belief others[columns][lanes], least[lanes], second[lanes];
        alignas(64) belief parity[lanes] = {};
        std::fill_n(least, lanes, ldpc_code::certain);
        std::fill_n(second, lanes, ldpc_code::certain);
        int used[columns], edges = 0;
        for (int column = 0; column < columns; column++) {
            used[edges] = column;
            edges += shifts[column] >= 0;
        }

        for (int edge = 0; edge < edges; edge++) {
            const belief* bits = load(used[edge], shifts[used[edge]]);
            for (int z = 0; z < lanes; z++) {
                const belief other = bits[z] - told[edge][z];
                const belief size = std::max<belief>(other, -other);
                others[edge][z] = other;
                parity[z] ^= other;
                second[z] = std::min(second[z], std::max(least[z], size));
                least[z] = std::min(least[z], size);
            }
        }
        for (int edge = 0; edge < edges; edge++) {
            for (int z = 0; z < lanes; z++) {
                const belief other = others[edge][z], low = least[z], next = second[z];
                const belief size = std::max<belief>(other, -other);
                const belief sure =
                    std::max<belief>((size == low ? next : low) - offset, 0);
                const belief message = belief(parity[z] ^ other) < 0 ? -sure : sure;
                told[edge][z] = message;
                others[edge][z] = other + message;
            }
            store(used[edge], shifts[used[edge]], others[edge]);
        }
        return edges;
    }

    alignas(64) belief d_told[most_edges][lanes] = {};
    alignas(64) belief d_columns[columns][2 * lanes];
    int d_turns[columns];
};

template <int Size>
void decode_loop(const row* rows, int checks, belief* word, bool* is_word)
{
    layered_decoder<Size> decoder(word);
    const auto holds = [&](const row& shifts) { return decoder.satisfies(shifts); };
    *is_word = false;
    for (int pass = 0; pass < most_passes && !*is_word; pass++) {
        decoder.pass(rows, checks);
        *is_word = std::all_of(rows, rows + checks, holds);
    }
    decoder.copy_to(word);
}

} // namespace

ldpc_code::ldpc_code(int length, int rate)
    : d_size(length / columns),
      d_checks(checks_of_rate[require_within("rate", rate, 0, 3)])
{
    if (length != 648 && length != 1296 && length != 1944)
        throw std::invalid_argument("a word has 648, 1296 or 1944 bits");
    d_rows =
        ldpc_tables::rows + (length / 648 - 1) * rows_of_length + first_row_of_rate[rate];
}

// The first parity column's three blocks add up to the identity, and each later one lies
// in two neighbouring rows. So all rows together give the first, and each row the next.
void ldpc_code::encode(uint8_t* word) const
{
    const int first = columns - d_checks;
    const auto add = [&](int check, int column, uint8_t* sums) {
        const int shift = d_rows[check][column];
        const uint8_t* bits = word + column * d_size;
        for (int z = 0; shift >= 0 && z < d_size; z++)
            sums[z] ^= bits[z + shift < d_size ? z + shift : z + shift - d_size];
    };
    uint8_t* parity = word + data_bits();
    std::fill_n(parity, parity_bits(), 0);
    for (int check = 0; check < d_checks; check++)
        for (int column = 0; column < first; column++)
            add(check, column, parity);
    for (int check = 0; check + 1 < d_checks; check++)
        for (int column = 0; column <= first + check; column++)
            add(check, column, parity + (check + 1) * d_size);
}

bool ldpc_code::decode(belief* word) const
{
    bool is_word;
    if (d_size == 27)
        dispatch<decode_loop<27>>(d_rows, d_checks, word, &is_word);
    else if (d_size == 54)
        dispatch<decode_loop<54>>(d_rows, d_checks, word, &is_word);
    else
        dispatch<decode_loop<81>>(d_rows, d_checks, word, &is_word);
    return is_word;
}

} // namespace gr::polmod::kernel
