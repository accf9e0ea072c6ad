// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/meters.h"
#include "band/gap_filler.h"
#include "core/noise_input.h"
#include "support/open_ports.h"

#include <pybind11/functional.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace py::literals;
using namespace gr::polmod;

void bind_meters(py::module& m)
{
    py::class_<meter, gr::block, gr::basic_block, std::shared_ptr<meter>>(m, "meter")
        .def("window", &meter::window)
        .def("set_window", &meter::set_window, "window"_a)
        .def("set_noise_message", &meter::set_noise_message, "message"_a);

    py::class_<coherency_meter, meter, coherency_meter::sptr>(
        m, "coherency_meter", py::multiple_inheritance())
        .def(py::init(&coherency_meter::make),
             "window"_a,
             "bins"_a,
             "counts_every_sample"_a = false,
             "overlaps"_a = false,
             "slices"_a = 1)
        .def_static("of_moments", &coherency_meter::of_moments, "window"_a);

    const auto make_wave_meter = [](int64_t window,
                                    double sample_s,
                                    std::optional<float> least_dop,
                                    double independent,
                                    float doubt_sigmas,
                                    std::vector<bool> spoiled) {
        return wave_meter::make(
            window, sample_s, { least_dop, independent, doubt_sigmas, spoiled });
    };
    py::class_<wave_meter, meter, wave_meter::sptr>(
        m, "wave_meter", py::multiple_inheritance())
        .def(py::init(make_wave_meter),
             "window"_a,
             "sample_s"_a,
             "least_dop"_a,
             "independent"_a,
             "doubt_sigmas"_a,
             "spoiled"_a)
        .def("set_gives_rows", &wave_meter::set_gives_rows, "gives_rows"_a)
        .def("polarised_share", &wave_meter::polarised_share);

    py::class_<gap_filler, gr::block, gr::basic_block, gap_filler::sptr>(m, "gap_filler")
        .def(py::init(&gap_filler::make), "samp_rate"_a, "longest_s"_a)
        .def("filled_s", &gap_filler::filled_s)
        .def("unfilled_gaps", &gap_filler::unfilled_gaps);

    py::class_<open_ports,
               gr::sync_block,
               gr::block,
               gr::basic_block,
               std::shared_ptr<open_ports>>(m, "open_ports")
        .def(py::init([](const std::vector<int>& sizes) {
                 return gnuradio::make_block_sptr<open_ports>(sizes);
             }),
             "sizes"_a);

    m.def(
        "on_change_of_terms",
        [](gr::block& block, terms_follower::listener function) {
            dynamic_cast<terms_follower&>(block).on_change(std::move(function));
        },
        "block"_a,
        "function"_a);
}
