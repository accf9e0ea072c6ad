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

struct numbered_fault {
    uint64_t number;
    block_fault fault;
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
        d_faults.push_back({ d_count++, { block_id, block_name, what, is_memory } });
        if (d_faults.size() > most_kept)
            d_faults.pop_front();
    }

    uint64_t count() const { return d_count; }

    std::deque<numbered_fault> latest() const
    {
        std::scoped_lock lock(d_mutex);
        return d_faults;
    }

private:
    mutable std::mutex d_mutex;
    std::deque<numbered_fault> d_faults;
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

//! A top block tells of its blocks only as lines of "ALIAS:PORT->ALIAS:PORT".
std::multimap<std::string, std::string> edges_in(const std::string& list)
{
    const auto alias = [](const std::string& end) {
        return end.substr(0, end.rfind(':'));
    };
    std::multimap<std::string, std::string> edges;
    std::istringstream lines(list);
    for (std::string line; std::getline(lines, line);) {
        const size_t arrow = line.find("->");
        edges.emplace(alias(line.substr(0, arrow)), alias(line.substr(arrow + 2)));
    }
    return edges;
}

std::vector<gr::block_sptr> blocks_named(const std::set<std::string>& aliases)
{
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

} // namespace

void report_fault(const gr::basic_block& block, const std::exception& error)
{
    faults.add(block.unique_id(), block.name(), error.what());
    if (logs_faults)
        gr::logger(block.name()).error("stopped: {}", error.what());
}

void set_logs_faults(bool logs) { logs_faults = logs; }

flowgraph_watch::flowgraph_watch(gr::top_block_sptr graph, gr::basic_block_sptr origin)
    : d_graph(std::move(graph)),
      d_origin(std::move(origin)),
      d_faults_seen(faults.count())
{
    static std::once_flag once;
    std::call_once(once, [] {
        gr::logging::singleton().add_default_sink(std::make_shared<scheduler_sink>());
    });
}

std::optional<block_fault> flowgraph_watch::fault()
{
    if (d_fault || faults.count() == d_faults_seen)
        return d_fault;
    const auto latest = faults.latest();
    const auto ours = block_ids();
    for (const auto& found : latest)
        if (!d_fault && found.number >= d_faults_seen && ours.count(found.fault.block_id))
            d_fault = found.fault;
    d_faults_seen = latest.back().number + 1;
    return d_fault;
}

std::vector<gr::block_sptr> flowgraph_watch::all_blocks() const
{
    std::set<std::string> aliases;
    for (const auto& [from, to] :
         edges_in(d_graph->edge_list() + d_graph->msg_edge_list()))
        aliases.insert({ from, to });
    return blocks_named(aliases);
}

std::vector<gr::block_sptr> flowgraph_watch::stream_blocks() const
{
    if (!d_origin)
        return all_blocks();
    const auto edges = edges_in(d_graph->edge_list());
    std::set<std::string> fed;
    for (std::deque<std::string> next{ d_origin->alias() }; !next.empty();
         next.pop_front())
        for (auto [edge, end] = edges.equal_range(next.front()); edge != end; ++edge)
            if (fed.insert(edge->second).second)
                next.push_back(edge->second);
    return blocks_named(fed);
}

std::set<long> flowgraph_watch::block_ids() const
{
    std::set<long> ids;
    for (const auto& block : all_blocks())
        ids.insert(block->unique_id());
    return ids;
}

uint64_t flowgraph_watch::items_moved() const
{
    uint64_t items = 0;
    for (const auto& block : stream_blocks()) {
        const auto detail = block->detail();
        for (int port = 0; port < detail->ninputs(); port++)
            items += detail->nitems_read(port);
        for (int port = 0; port < detail->noutputs(); port++)
            items += detail->nitems_written(port);
    }
    return items;
}

uint64_t flowgraph_watch::items_waiting() const
{
    uint64_t most = 0;
    for (const auto& block : stream_blocks()) {
        const auto detail = block->detail();
        for (int port = 0; !detail->done() && port < detail->ninputs(); port++) {
            const auto reader = detail->input(port);
            const uint64_t read = reader->nitems_read();
            most = std::max(most, reader->buffer()->nitems_written() - read);
        }
    }
    return most;
}

bool flowgraph_watch::has_drained() const
{
    const auto has_ended = [](const auto& block) { return block->detail()->done(); };
    const auto has_no_mail = [&](const auto& block) {
        return has_ended(block) || block->empty_handled_p();
    };
    const auto stream = stream_blocks(), all = all_blocks();
    return !stream.empty() && std::all_of(stream.begin(), stream.end(), has_ended) &&
           std::all_of(all.begin(), all.end(), has_no_mail);
}

} // namespace gr::polmod
