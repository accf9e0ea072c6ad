// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/ratio.h"

#include <gnuradio/block.h>
#include <optional>

// What several blocks need from the scheduler's side.

namespace gr::polmod {

//! Ratio, then optional power and degree of polarisation.
gr::io_signature::sptr estimate_ports();
kernel::estimates estimates_at(const gr_vector_void_star& outputs);

//! Two channels of complex samples.
gr::io_signature::sptr channel_ports();

/*!
 * Makes the output buffers hold about 2^18 input samples' worth of items, since with the
 * default size the threads spend longer waking each other than working. Blocks never wait
 * for a buffer to fill, so a slow stream gains no lag.
 */
void size_output_buffers(gr::block& block, double samples_per_item = 1);

//! The tags of both inputs on samples [first, last), in order; a shared one only once.
std::vector<gr::tag_t> channel_tags(gr::block& block, uint64_t first, uint64_t last);

//! True once no sample will follow the `available` ones of an input.
bool input_ends_after(gr::block& block, unsigned input, size_t available);

//! The value under `key`, if the PMT is a dictionary that has one.
std::optional<pmt::pmt_t> dictionary_entry(const pmt::pmt_t& dictionary, const char* key);

//! The number under `key`. Throws std::invalid_argument if there is none.
std::complex<double> dictionary_number(const pmt::pmt_t& dictionary, const char* key);

} // namespace gr::polmod
