// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/polmod/api.h>
#include <gnuradio/top_block.h>
#include <optional>
#include <set>

// GNU Radio only logs an exception in a block's work, and the flowgraph then hangs.
// These keep each one, so that whoever runs that flowgraph can end it and say why.
namespace gr::polmod {

//! Keeps and logs an exception that one of our blocks has caught.
void report_fault(const gr::basic_block& block, const std::exception& error);

//! A program that reports each fault itself turns the logging off.
POLMOD_API void set_logs_faults(bool logs);

//! Looks into one flowgraph, from any thread. Make it before the flowgraph starts.
class POLMOD_API flowgraph_watch
{
public:
    explicit flowgraph_watch(gr::top_block_sptr graph);

    //! The first exception since then in any of its C++ blocks, stock ones included.
    std::optional<std::string> fault();

    //! The unique ids of its blocks.
    std::set<long> block_ids() const;

    //! Changes whenever any of its blocks reads or writes an item.
    uint64_t items_moved() const;

    //! The most items that any one of its blocks has yet to read.
    uint64_t items_waiting() const;

private:
    std::vector<gr::block_sptr> blocks() const;

    gr::top_block_sptr d_graph;
    uint64_t d_faults_seen;
    std::optional<std::string> d_fault;
};

} // namespace gr::polmod
