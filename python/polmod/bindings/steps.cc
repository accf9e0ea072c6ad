// SPDX-License-Identifier: GPL-3.0-or-later
#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include "band/channel_tuner.h"
#include "band/live_combiner.h"
#include "front_end/channel_steps.h"

namespace py = pybind11;
using namespace py::literals;
using namespace gr::polmod;

void bind_steps(py::module& m)
{
    py::class_<step_settings>(m, "StepSettings")
        .def(py::init())
        .def_readwrite("swap_iq", &step_settings::swap_iq)
        .def_readwrite("dc_length", &step_settings::dc_length)
        .def_readwrite("delay", &step_settings::delay)
        .def_readwrite("steady_samples", &step_settings::steady_samples)
        .def_readwrite("blanks", &step_settings::blanks)
        .def_readwrite("reference_hz", &step_settings::reference_hz)
        .def_readwrite("samp_rate", &step_settings::samp_rate)
        .def_readwrite("search_hz", &step_settings::search_hz)
        .def_readwrite("taps", &step_settings::taps)
        .def_readwrite("decimation", &step_settings::decimation);

    py::class_<channel_steps, gr::block, gr::basic_block, channel_steps::sptr>(
        m, "channel_steps")
        .def(py::init(&channel_steps::make), "settings"_a)
        .def("latency", &channel_steps::latency)
        .def("found_delay", &channel_steps::found_delay)
        .def("blanked_share", &channel_steps::blanked_share)
        .def("set_blanks", &channel_steps::set_blanks, "blanks"_a)
        .def("tag_next",
             &channel_steps::tag_next,
             "key"_a.none(false),
             "value"_a.none(false));

    py::class_<channel_tuner, gr::block, gr::basic_block, channel_tuner::sptr>(
        m, "channel_tuner")
        .def(py::init(&channel_tuner::make), "samp_rate"_a)
        .def("tune",
             &channel_tuner::tune,
             "offset_hz"_a,
             "decimation"_a,
             py::call_guard<py::gil_scoped_release>());
    m.attr("MOST_DECIMATION") = channel_tuner::most_decimation;

    py::class_<live_combiner,
               gr::sync_block,
               gr::block,
               gr::basic_block,
               live_combiner::sptr>(m, "live_combiner")
        .def(py::init(&live_combiner::make), "fade"_a)
        .def("steer", &live_combiner::steer, "first"_a, "second"_a);
}
