// SPDX-License-Identifier: GPL-3.0-or-later
#include "coded_layout.h"

#include "header_code.h"

namespace gr::polmod::kernel {

static_assert(frame::coded_preamble_symbols + header_code::length == first_mirror_symbol);

const std::vector<frame::state>& opening_states()
{
    static const std::vector<frame::state> states{ { 0, 0 },   { 45, 0 }, { -45, 0 },
                                                   { -90, 0 }, { 0, 45 }, { 0, -45 } };
    return states;
}

std::vector<uint8_t> opening_labels(const frame::header& header)
{
    std::vector<uint8_t> labels;
    for (int symbol = 0; symbol < frame::coded_preamble_symbols; symbol++)
        labels.push_back(frame::pilot_at(symbol));
    for (const bool bit : header_code::encode(header.bits()))
        labels.push_back(header_label(labels.size(), bit));
    for (int symbol = 0; symbol < frame::mirror_symbols; symbol++)
        labels.push_back((header.sphere ? 4 : 1) + "01100010111010"[symbol] - '0');
    return labels;
}

std::vector<frame::state> states_of(const frame::header& header,
                                    const std::vector<uint8_t>& labels)
{
    std::vector<frame::state> states;
    for (const int label : opening_labels(header))
        states.push_back(opening_states()[label]);
    const auto alphabet = frame::alphabet(header.levels, header.sphere);
    for (const int label : labels)
        states.push_back(alphabet[label]);
    states.push_back({ 0, 0 });
    return states;
}

} // namespace gr::polmod::kernel
