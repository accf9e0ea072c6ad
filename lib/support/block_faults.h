// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/polmod/api.h>
#include <gnuradio/top_block.h>
#include <optional>
#include <set>

// GNU Radio only logs an exception in a block's work, and the flowgraph then hangs.
// These keep each one, so that whoever runs that flowgraph can end it and say why.
namespace gr::polmod {

struct block_fault {
    long block_id;
    std::string block_name, cause;
    bool is_out_of_memory;
};

//! Keeps and logs an exception that one of our blocks has caught.
void report_fault(const gr::basic_block& block, const std::exception& error);

//! A program that reports each fault itself turns the logging off.
POLMOD_API void set_logs_faults(bool logs);

//! Looks into one flowgraph, from any thread. Make it before the flowgraph starts.
class POLMOD_API flowgraph_watch
{
public:
    //! \param origin if given, only the blocks that it feeds count as the stream's
    flowgraph_watch(gr::top_block_sptr graph, gr::basic_block_sptr origin);

    //! The first exception since then in any of its C++ blocks, stock ones included.
    std::optional<block_fault> fault();

    //! The unique ids of all its blocks.
    std::set<long> block_ids() const;

    //! Changes whenever a block of the stream reads or writes an item.
    uint64_t items_moved() const;

    //! The most items that any one block of the stream has yet to read.
    uint64_t items_waiting() const;

    //! Whether every block of the stream has ended, and no message waits.
    bool has_drained() const;

private:
    std::vector<gr::block_sptr> all_blocks() const;
    std::vector<gr::block_sptr> stream_blocks() const;

    gr::top_block_sptr d_graph;
    gr::basic_block_sptr d_origin;
    uint64_t d_faults_seen;
    std::optional<block_fault> d_fault;
};

} // namespace gr::polmod
