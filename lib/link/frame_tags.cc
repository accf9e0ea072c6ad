// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_tags.h"
#include "support/block_support.h"

#include <utility>

namespace gr::polmod {

const frame_key_set& frame_keys()
{
    static const frame_key_set keys;
    return keys;
}

pmt::pmt_t frame_describer::describe(const kernel::received_frame& frame,
                                     bool with_soft_bits)
{
    const auto& keys = frame_keys();
    const auto& header = frame.header;
    const std::tuple shape{ header.levels,
                            header.length,
                            header.transition,
                            frame.looks,
                            frame.samples_per_symbol };
    if (std::exchange(d_shape, shape) != shape) {
        d_shape_notes =
            dictionary_of({ { keys.levels, pmt::from_long(header.levels) },
                            { keys.length, pmt::from_long(header.length) },
                            { keys.transition, pmt::from_double(header.transition) },
                            { keys.looks, pmt::from_double(frame.looks) } });
        if (frame.samples_per_symbol > 0)
            d_shape_notes = pmt::acons(keys.samples_per_symbol,
                                       pmt::from_double(frame.samples_per_symbol),
                                       d_shape_notes);
    }
    auto notes =
        dictionary_of({ { keys.sequence, pmt::from_long(header.sequence) },
                        { keys.sample, pmt::from_double(frame.start) },
                        { keys.es_over_n0, pmt::from_double(frame.es_over_n0) },
                        { keys.noise_ratio, pmt::from_double(frame.noise_ratio) } },
                      d_shape_notes);
    if (!header.is_coded())
        return notes;

    const auto& decoded = frame.decoded;
    notes = dictionary_of(
        { { keys.code, pmt::from_long(header.code) },
          { keys.sphere, pmt::from_long(header.sphere) },
          { keys.pulse, pmt::from_double(header.pulse) },
          { keys.is_file, pmt::from_long(header.is_file) },
          { keys.crc_ok, pmt::from_long(decoded.is_good) },
          { keys.data, pmt::init_u8vector(decoded.data.size(), decoded.data) } },
        notes);
    if (!with_soft_bits)
        return notes;
    std::vector<float> soft(8 * header.length);
    for (size_t k = 0; k < soft.size(); k++)
        soft[k] = -decoded.beliefs[k] / kernel::ldpc_code::belief_scale;
    return pmt::acons(keys.soft, pmt::init_f32vector(soft.size(), soft), notes);
}

frame_notes::frame_notes(pmt::pmt_t rest)
{
    d_entries.reserve(16);
    for (; !pmt::is_null(rest); rest = pmt::cdr(rest)) {
        const auto entry = pmt::car(rest);
        d_entries.emplace_back(pmt::car(entry), pmt::cdr(entry));
    }
}

const pmt::pmt_t* frame_notes::find(const pmt::pmt_t& key) const
{
    for (const auto& [name, value] : d_entries)
        if (name == key)
            return &value;
    return nullptr;
}

const pmt::pmt_t& frame_notes::operator[](const pmt::pmt_t& key) const
{
    if (const auto* value = find(key))
        return *value;
    throw std::invalid_argument("a frame's tag has no '" + pmt::symbol_to_string(key) +
                                "'");
}

frame::header frame_notes::header() const
{
    const auto& keys = frame_keys();
    const auto whole = [this](const pmt::pmt_t& key) {
        return pmt::to_long((*this)[key]);
    };
    const auto plain = frame::header::make(whole(keys.levels),
                                           whole(keys.length),
                                           whole(keys.sequence),
                                           number(keys.transition));
    if (!find(keys.code))
        return plain;
    return plain.coded(
        whole(keys.code), whole(keys.sphere), number(keys.pulse), whole(keys.is_file));
}

} // namespace gr::polmod
