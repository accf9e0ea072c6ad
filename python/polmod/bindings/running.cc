// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/block_faults.h"
#include "support/block_support.h"

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <gnuradio/block_detail.h>

// What Python blocks, and whoever runs a flowgraph, need to know of the scheduler.
namespace py = pybind11;
using namespace py::literals;
using namespace gr::polmod;

void bind_running(py::module& m)
{
    py::class_<run_marker>(m, "RunMarker")
        .def(py::init())
        .def("is_new", &run_marker::is_new, "block"_a);

    py::class_<block_fault>(m, "BlockFault")
        .def_readonly("block_id", &block_fault::block_id)
        .def_readonly("block_name", &block_fault::block_name)
        .def_readonly("cause", &block_fault::cause)
        .def_readonly("is_out_of_memory", &block_fault::is_out_of_memory);

    py::class_<flowgraph_watch>(m, "FlowgraphWatch")
        .def(py::init<gr::top_block_sptr, gr::basic_block_sptr>(), "graph"_a, "origin"_a)
        .def("fault", &flowgraph_watch::fault)
        .def("block_ids", &flowgraph_watch::block_ids)
        .def("items_moved", &flowgraph_watch::items_moved)
        .def("items_waiting", &flowgraph_watch::items_waiting)
        .def("has_drained", &flowgraph_watch::has_drained);

    m.def("set_logs_faults", &set_logs_faults, "logs"_a);
    m.def("buffers_were_emptied", &buffers_were_emptied, "block"_a);
    m.def("channels_end_within", &channels_end_within, "block"_a, "count"_a);
    m.def(
        "has_ended",
        [](gr::block& block) { return block.detail() && block.detail()->done(); },
        "In stop(): whether the stream has ended, and is not merely stopped or locked.");
    m.def(
        "owner_count",
        [](const gr::basic_block_sptr& block) { return block.use_count(); },
        "How many shared pointers hold a block. A flowgraph that uses it adds to them.");
}
