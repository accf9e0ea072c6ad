// SPDX-License-Identifier: GPL-3.0-or-later
#include <pybind11/complex.h>
#include <pybind11/functional.h>
#include <pybind11/stl.h>

#include "link/host_keyer.h"

namespace py = pybind11;
using namespace py::literals;
using namespace gr::polmod;
using kernel::keying_record;

void bind_keyer(py::module& m)
{
    py::class_<kernel::payload>(m, "Payload")
        .def(
            py::init([](const std::string& data, bool is_file) {
                return kernel::payload{ { data.begin(), data.end() }, !is_file, is_file };
            }),
            "data"_a,
            "is_file"_a);

    py::class_<keyer_settings>(m, "KeyerSettings")
        .def(py::init())
        .def_readwrite("shape", &keyer_settings::shape)
        .def_readwrite("frame_bytes", &keyer_settings::frame_bytes)
        .def_readwrite("gap", &keyer_settings::gap)
        .def_readwrite("is_stored", &keyer_settings::is_stored)
        .def_readwrite("supply", &keyer_settings::supply)
        .def_readwrite("samples_per_symbol", &keyer_settings::samples_per_symbol)
        .def_readwrite("spared", &keyer_settings::spared)
        .def_readwrite("depth", &keyer_settings::depth)
        .def_readwrite("level", &keyer_settings::level)
        .def_readwrite("airs_pauses", &keyer_settings::airs_pauses)
        .def_readwrite("round", &keyer_settings::round);

    py::class_<keying_record>(m, "KeyingRecord")
        .def_readonly("frames", &keying_record::frames)
        .def_readonly("frames_cut", &keying_record::frames_cut)
        .def_readonly("bytes_waiting", &keying_record::bytes_waiting)
        .def_readonly("bursts_without_room", &keying_record::bursts_without_room)
        .def_readonly("longest_burst", &keying_record::longest_burst)
        .def_readonly("whole_need", &keying_record::whole_need)
        .def_readonly("least_need", &keying_record::least_need);

    py::class_<host_keyer, gr::block, gr::basic_block, host_keyer::sptr>(m, "host_keyer")
        .def(py::init(&host_keyer::make), "settings"_a)
        .def("delay", &host_keyer::delay)
        .def("record", &host_keyer::record)
        .def("dropped", &host_keyer::dropped)
        .def("set_shape", &host_keyer::set_shape, "shape"_a);
    m.attr("HOST_PAUSE_S") = host_keyer::pause;
}
