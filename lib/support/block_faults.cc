// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_faults.h"

#include <atomic>
#include <deque>
#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>
#include <gnuradio/buffer_reader.h>
#include <spdlog/sinks/base_sink.h>
#include <sstream>

namespace gr::polmod {

namespace {

struct block_fault {
    uint64_t number;
    long block_id;
    std::string text;
};

//! The latest faults of the whole process.
class fault_log
{
public:
    void add(long block_id, const std::string& block_name, const std::string& what)
    {
        constexpr size_t most_kept = 256;
        const bool is_memory = what == std::bad_alloc().what();
        std::scoped_lock lock(d_mutex);
        d_faults.push_back({ d_count++,
                             block_id,
                             is_memory
                                 ? "out of memory in the block " + block_name
                                 : "the block " + block_name + " failed: " + what });
        if (d_faults.size() > most_kept)
            d_faults.pop_front();
    }

    uint64_t count() const { return d_count; }

    std::deque<block_fault> latest() const
    {
        std::scoped_lock lock(d_mutex);
        return d_faults;
    }

private:
    mutable std::mutex d_mutex;
    std::deque<block_fault> d_faults;
    std::atomic<uint64_t> d_count = 0;
};

fault_log faults;
std::atomic<bool> logs_faults = true;

//! Reads the scheduler's line for a thread that died:
//! "ERROR thread[thread-per-block[2]: <block NAME(ID)>]: WHAT".
class scheduler_sink : public spdlog::sinks::base_sink<std::mutex>
{
    void sink_it_(const spdlog::details::log_msg& message) override
    {
        if (message.logger_name != "thread_body_wrapper")
            return;
        const std::string line(message.payload.begin(), message.payload.end());
        const std::string opening = "<block ", closing = ")>]: ";
        const size_t name = line.find(opening), end = line.find(closing);
        const size_t id = line.rfind('(', end);
        if (name < id && id < end && end != std::string::npos)
            faults.add(std::atol(&line[id + 1]),
                       line.substr(name + opening.size(), id - name - opening.size()),
                       line.substr(end + closing.size()));
    }

    void flush_() override {}
};

} // namespace

void report_fault(const gr::basic_block& block, const std::exception& error)
{
    faults.add(block.unique_id(), block.name(), error.what());
    if (logs_faults)
        gr::logger(block.name()).error("stopped: {}", error.what());
}

void set_logs_faults(bool logs) { logs_faults = logs; }

flowgraph_watch::flowgraph_watch(gr::top_block_sptr graph)
    : d_graph(std::move(graph)),
      d_faults_seen(faults.count())
{
    static std::once_flag once;
    std::call_once(once, [] {
        gr::logging::singleton().add_default_sink(std::make_shared<scheduler_sink>());
    });
}

std::optional<std::string> flowgraph_watch::fault()
{
    if (d_fault || faults.count() == d_faults_seen)
        return d_fault;
    const auto latest = faults.latest();
    const auto ours = block_ids();
    for (const auto& found : latest)
        if (!d_fault && found.number >= d_faults_seen && ours.count(found.block_id))
            d_fault = found.text;
    d_faults_seen = latest.back().number + 1;
    return d_fault;
}

// A top block tells of its blocks only as lines of "ALIAS:PORT->ALIAS:PORT".
std::vector<gr::block_sptr> flowgraph_watch::blocks() const
{
    std::set<std::string> aliases;
    std::istringstream edges(d_graph->edge_list() + d_graph->msg_edge_list());
    for (std::string edge; std::getline(edges, edge);) {
        const size_t arrow = edge.find("->");
        for (const auto& end : { edge.substr(0, arrow), edge.substr(arrow + 2) })
            aliases.insert(end.substr(0, end.rfind(':')));
    }
    std::vector<gr::block_sptr> found;
    for (const auto& alias : aliases) {
        try {
            const auto block = global_block_registry.block_lookup(pmt::mp(alias));
            if (const auto leaf = gr::cast_to_block_sptr(block); leaf && leaf->detail())
                found.push_back(leaf);
        } catch (const std::runtime_error&) { // its alias has just been changed
        }
    }
    return found;
}

std::set<long> flowgraph_watch::block_ids() const
{
    std::set<long> ids;
    for (const auto& block : blocks())
        ids.insert(block->unique_id());
    return ids;
}

uint64_t flowgraph_watch::items_moved() const
{
    uint64_t items = 0;
    for (const auto& block : blocks()) {
        const auto detail = block->detail();
        for (int port = 0; port < detail->ninputs(); port++)
            items += detail->nitems_read(port);
        // A source may fill its buffer for some time after the reader has ended.
        for (int port = 0; detail->ninputs() > 0 && port < detail->noutputs(); port++)
            items += detail->nitems_written(port);
    }
    return items;
}

uint64_t flowgraph_watch::items_waiting() const
{
    uint64_t most = 0;
    for (const auto& block : blocks()) {
        const auto detail = block->detail();
        for (int port = 0; !detail->done() && port < detail->ninputs(); port++) {
            const auto reader = detail->input(port);
            most = std::max(most,
                            reader->buffer()->nitems_written() - reader->nitems_read());
        }
    }
    return most;
}

} // namespace gr::polmod
