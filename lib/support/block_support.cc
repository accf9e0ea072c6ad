// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_support.h"
#include "kernel/support/require.h"

#include <algorithm>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>
#include <numeric>
#include <unistd.h>
#include <utility>

namespace gr::polmod {

gr::io_signature::sptr estimate_ports(int optional, size_t vector_length)
{
    std::vector<int> sizes(1 + optional, vector_length * sizeof(float));
    sizes[0] = vector_length * sizeof(gr_complex);
    return gr::io_signature::makev(1, sizes.size(), sizes);
}

kernel::estimates estimates_at(const gr_vector_void_star& outputs)
{
    const auto optional = [&](size_t port) {
        return port < outputs.size() ? static_cast<float*>(outputs[port]) : nullptr;
    };
    return {
        static_cast<gr_complex*>(outputs[0]), optional(1), optional(2), optional(3)
    };
}

gr::io_signature::sptr channel_ports(int channels, size_t vector_length)
{
    return gr::io_signature::make(channels, channels, vector_length * sizeof(gr_complex));
}

size_t checked_length(int vlen)
{
    return kernel::require_within("vlen", vlen, 1, longest_vector);
}

void size_output_buffers(gr::block& block, double samples_per_item)
{
    constexpr long fewest_small_items = 4096;
    const long page = sysconf(_SC_PAGESIZE);
    // Port by port, because the call for all ports logs a line on stdout.
    const auto ports = block.output_signature();
    for (int port = 0; port < std::max({ ports->min_streams(), ports->max_streams(), 1 });
         port++) {
        // Whole pages, or GNU Radio logs a warning as it rounds up.
        const long size = std::max(ports->sizeof_stream_item(port), 1);
        const long granule =
            std::lcm(page / std::gcd(size, page), size > 8 ? 1 : fewest_small_items);
        const double wanted = (1 << 18) / samples_per_item / std::max(size / 8, 1L);
        block.set_min_output_buffer(
            port, std::max(std::lround(std::max(wanted, 4.0) / granule), 1L) * granule);
    }
}

bool run_marker::is_new(gr::block& block)
{
    // GNU Radio notes each buffer's size as a maximum, and then ignores the minimum.
    for (int port = 0; port < block.detail()->noutputs(); port++) {
        const long least = block.min_output_buffer(port);
        if (least > 0 && block.max_output_buffer(port) >= least)
            block.set_max_output_buffer(port, -1);
    }
    return std::exchange(d_buffers, block.detail()).lock() != block.detail();
}

bool buffers_were_emptied(gr::block& block)
{
    const auto detail = block.detail();
    return detail->ninputs() > 0 ? detail->input(0)->buffer()->nitems_written() == 0
                                 : detail->nitems_written(0) == 0;
}

std::vector<gr::tag_t> channel_tags(gr::block& block, uint64_t first, uint64_t last)
{
    const auto earlier = [](const gr::tag_t& a, const gr::tag_t& b) {
        return a.offset < b.offset;
    };
    std::vector<gr::tag_t> tags, others;
    block.detail()->get_tags_in_range(tags, 0, first, last, block.unique_id());
    block.detail()->get_tags_in_range(others, 1, first, last, block.unique_id());
    std::stable_sort(tags.begin(), tags.end(), earlier);

    const size_t own = tags.size();
    for (const auto& other : others) {
        const auto [from, to] =
            std::equal_range(tags.begin(), tags.begin() + own, other, earlier);
        const bool shared = std::any_of(from, to, [&](const gr::tag_t& tag) {
            return pmt::eqv(tag.key, other.key) && pmt::equal(tag.value, other.value);
        });
        if (!shared)
            tags.push_back(other);
    }
    std::stable_sort(tags.begin(), tags.end(), earlier);
    return tags;
}

bool is_time_tag(const gr::tag_t& tag)
{
    static const auto key = pmt::mp("time_s");
    return pmt::eqv(tag.key, key) && pmt::is_real(tag.value);
}

bool is_tuning_tag(const gr::tag_t& tag)
{
    static const auto key = pmt::mp("tuning");
    return pmt::eqv(tag.key, key);
}

gr::tag_t tag_of(const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    gr::tag_t tag;
    tag.key = key;
    tag.value = value;
    return tag;
}

void tag_outputs(gr::block& block,
                 size_t item,
                 const pmt::pmt_t& key,
                 const pmt::pmt_t& value)
{
    auto tag = tag_of(key, value);
    for (int port = 0; port < block.detail()->noutputs(); port++) {
        tag.offset = block.nitems_written(port) + item;
        block.detail()->add_item_tag(port, tag);
    }
}

void pass_tags(gr::block& block, unsigned input, unsigned output, size_t count)
{
    const uint64_t first = block.nitems_read(input);
    std::vector<gr::tag_t> tags;
    block.detail()->get_tags_in_range(
        tags, input, first, first + count, block.unique_id());
    for (auto& tag : tags) {
        tag.offset += block.nitems_written(output) - first;
        block.detail()->add_item_tag(output, tag);
    }
}

bool channels_end_within(gr::block& block, size_t count)
{
    const auto ends = [&](unsigned input) {
        const auto reader = block.detail()->input(input);
        gr::thread::scoped_lock lock(*reader->mutex());
        return reader->done() && static_cast<size_t>(reader->items_available()) < count;
    };
    return ends(0) || ends(block.detail()->ninputs() - 1);
}

pmt::pmt_t dictionary_of(std::initializer_list<keyed_value> entries, pmt::pmt_t rest)
{
    for (const auto& [key, value] : entries)
        rest = pmt::acons(key, value, rest);
    return rest;
}

std::optional<pmt::pmt_t> dictionary_entry(const pmt::pmt_t& dictionary, const char* key)
{
    return dictionary_entry(dictionary, pmt::intern(key));
}

std::optional<pmt::pmt_t> dictionary_entry(const pmt::pmt_t& dictionary,
                                           const pmt::pmt_t& key)
{
    // Walked by hand: pmt::is_dict() accepts any pair, and pmt::dict_ref() then throws.
    for (auto rest = dictionary; pmt::is_pair(rest); rest = pmt::cdr(rest)) {
        const auto entry = pmt::car(rest);
        if (pmt::is_pair(entry) && pmt::car(entry) == key)
            return pmt::cdr(entry);
    }
    return std::nullopt;
}

std::complex<double> dictionary_number(const pmt::pmt_t& dictionary, const char* key)
{
    const auto value = dictionary_entry(dictionary, key);
    if (value && pmt::is_complex(*value))
        return pmt::to_complex(*value);
    if (value && (pmt::is_real(*value) || pmt::is_integer(*value)))
        return pmt::to_double(*value);
    throw std::invalid_argument(
        std::string("expected a dictionary with a number under '") + key + "'");
}

} // namespace gr::polmod
