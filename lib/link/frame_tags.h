// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/link/frames/received_frame.h"

#include <pmt/pmt.h>
#include <tuple>

// A frame's tags, as docs/tags.md lists them.

namespace gr::polmod {

//! Interned once, since looking a name up costs more than the entry that it keys.
struct frame_key_set {
    using key = const pmt::pmt_t;
    key frame = pmt::mp("frame"), pilots = pmt::mp("pilots"), pdus = pmt::mp("pdus");
    key calibration = pmt::mp("calibration"), matrix = pmt::mp("matrix");
    key levels = pmt::mp("levels"), length = pmt::mp("length");
    key sequence = pmt::mp("sequence"), transition = pmt::mp("transition");
    key sample = pmt::mp("sample"), es_over_n0 = pmt::mp("es_over_n0");
    key noise_ratio = pmt::mp("noise_ratio"), looks = pmt::mp("looks");
    key code = pmt::mp("code"), sphere = pmt::mp("sphere"), pulse = pmt::mp("pulse");
    key is_file = pmt::mp("is_file"), crc_ok = pmt::mp("crc_ok");
    key data = pmt::mp("data"), soft = pmt::mp("soft");
    key ratios = pmt::mp("ratios"), samples_per_symbol = pmt::mp("samples_per_symbol");
    key time_s = pmt::mp("time_s"), snr_db = pmt::mp("snr_db");
};

const frame_key_set& frame_keys();

//! The items of a frame whose ratios are in its tag: the pilots, and the 16 symbols that
//! every payload has. With fewer, each buffer downstream would keep more frames' tags.
constexpr size_t shortened_items = frame::pilot_tilts.size() + 16;

//! Makes the values of "frame" tags. Frames of one shape share the entries for that,
//! since a short frame's tags cost more than its samples.
class frame_describer
{
public:
    pmt::pmt_t describe(const kernel::received_frame& frame, bool with_soft_bits);

private:
    std::tuple<int, int, double, double, double> d_shape;
    pmt::pmt_t d_shape_notes;
};

//! A dictionary whose entries are looked up many times. PMT's own lookups are slow.
class frame_notes
{
public:
    explicit frame_notes(pmt::pmt_t dictionary);

    //! Null if there is no such entry.
    const pmt::pmt_t* find(const pmt::pmt_t& key) const;

    //! These throw std::invalid_argument for a tag that frame_sync would not have made.
    const pmt::pmt_t& operator[](const pmt::pmt_t& key) const;
    double number(const pmt::pmt_t& key) const { return pmt::to_double((*this)[key]); }
    frame::header header() const;

private:
    std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> d_entries;
};

} // namespace gr::polmod
