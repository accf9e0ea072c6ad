// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/ratio.h"

#include <gnuradio/block.h>
#include <gnuradio/polmod/buffers.h>
#include <gnuradio/polmod/run_marker.h>
#include <optional>

// What several blocks need from the scheduler's side.

namespace gr::polmod {

//! A ratio, then so many of the other estimates as optional ports.
gr::io_signature::sptr estimate_ports(int optional, size_t vector_length = 1);
kernel::estimates estimates_at(const gr_vector_void_star& outputs);

//! Channels of complex samples, or of vectors of them.
gr::io_signature::sptr channel_ports(int channels = 2, size_t vector_length = 1);

//! Returns a block's `vlen` argument, or throws if it is out of range.
size_t checked_length(int vlen);

//! The tags of both inputs on samples [first, last), in order; a shared one only once.
std::vector<gr::tag_t> channel_tags(gr::block& block, uint64_t first, uint64_t last);

//! In start(), unless the run is new: whether unlock() has dropped what the buffers held.
POLMOD_API bool buffers_were_emptied(gr::block& block);

//! A "time_s" tag gives a sample's time in seconds, and says that a gap lies before it.
bool is_time_tag(const gr::tag_t& tag);

//! A "tuning" tag gives the radio's settings from its sample on.
bool is_tuning_tag(const gr::tag_t& tag);

gr::tag_t tag_of(const pmt::pmt_t& key, const pmt::pmt_t& value);

//! Puts a tag on every output, so many items after the last call's.
void tag_outputs(gr::block& block,
                 size_t item,
                 const pmt::pmt_t& key,
                 const pmt::pmt_t& value);

//! Copies the tags of an input's next `count` items to an output's next ones.
void pass_tags(gr::block& block, unsigned input, unsigned output, size_t count);

//! A key may be interned beforehand, where looking its name up would cost too much.
struct keyed_value {
    keyed_value(pmt::pmt_t symbol, pmt::pmt_t item)
        : key(std::move(symbol)),
          value(std::move(item))
    {
    }
    keyed_value(const char* name, pmt::pmt_t item)
        : keyed_value(pmt::mp(name), std::move(item))
    {
    }

    pmt::pmt_t key, value;
};

//! The keys must differ from each other, and from those in `rest`.
pmt::pmt_t dictionary_of(std::initializer_list<keyed_value> entries,
                         pmt::pmt_t rest = pmt::make_dict());

//! The value under `key`, if the PMT is a dictionary that has one.
std::optional<pmt::pmt_t> dictionary_entry(const pmt::pmt_t& dictionary, const char* key);
std::optional<pmt::pmt_t> dictionary_entry(const pmt::pmt_t& dictionary,
                                           const pmt::pmt_t& key);

//! The number under `key`. Throws std::invalid_argument if there is none.
std::complex<double> dictionary_number(const pmt::pmt_t& dictionary, const char* key);

} // namespace gr::polmod
