// SPDX-License-Identifier: GPL-3.0-or-later
#include <pybind11/complex.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <gnuradio/polmod/buffers.h>
#include <gnuradio/polmod/instruction_set.h>
#include <gnuradio/polmod/ratio_estimator.h>
#include <gnuradio/polmod/ratio_to_tilt.h>
#include <gnuradio/polmod/symbol_integrator.h>
#include <gnuradio/polmod/three_term_correction.h>
#include <gnuradio/polmod/tilt_rotator.h>

namespace py = pybind11;
using namespace py::literals;
using namespace gr::polmod;

namespace {

template <typename Block, typename... Bases>
using block_class =
    py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

void bind_core(py::module& m)
{
    block_class<ratio_estimator>(
        m,
        "ratio_estimator",
        "ch1, ch2 -> ratio per window; optional power and degree of polarisation.")
        .def(py::init(&ratio_estimator::make),
             "window"_a = 1,
             "noise_ratio"_a = 1.0,
             "noise_correlation"_a = 0.0)
        .def("window", &ratio_estimator::window)
        .def("set_window", &ratio_estimator::set_window, "window"_a)
        .def("set_noise",
             &ratio_estimator::set_noise,
             "noise_ratio"_a,
             "noise_correlation"_a = 0.0);

    block_class<three_term_correction, gr::sync_block>(m, "three_term_correction")
        .def(py::init(
                 py::overload_cast<const channel_matrix&>(&three_term_correction::make)),
             "matrix"_a)
        .def("matrix", &three_term_correction::matrix)
        .def("set_matrix", &three_term_correction::set_matrix, "matrix"_a)
        .def("set_terms",
             &three_term_correction::set_terms,
             "e00"_a,
             "e11"_a,
             "delta_e"_a);

    block_class<ratio_to_tilt, gr::sync_block>(
        m, "ratio_to_tilt", "ratio -> tilt in degrees; optional ellipticity angle.")
        .def(py::init(&ratio_to_tilt::make));

    block_class<symbol_integrator>(m,
                                   "symbol_integrator",
                                   "ch1, ch2 -> ratio per unframed symbol; optional "
                                   "power and degree of polarisation.")
        .def(py::init(&symbol_integrator::make),
             "samples_per_symbol"_a,
             "guard"_a = 0.0,
             "timing_span"_a = 128,
             "noise_ratio"_a = 1.0,
             "noise_correlation"_a = 0.0)
        .def("timed_share", &symbol_integrator::timed_share);

    block_class<tilt_rotator>(
        m, "tilt_rotator", "tilt per symbol, and an optional host signal -> p, q.")
        .def(py::init(&tilt_rotator::make), "samples_per_symbol"_a, "transition"_a = 0.0);
}

} // namespace

PYBIND11_MODULE(polmod_python, m)
{
    py::module::import("gnuradio.gr"); // registers the base classes

    bind_core(m);

    m.def("instruction_sets", &instruction_sets);
    m.def("instruction_set", &instruction_set);
    m.def("set_instruction_set", &set_instruction_set, "name"_a);

    m.def(
        "size_output_buffers", &size_output_buffers, "block"_a, "samples_per_item"_a = 1);

    m.def(
        "owner_count",
        [](const gr::basic_block_sptr& block) { return block.use_count(); },
        "How many shared pointers hold a block. A flowgraph that uses it adds to them.");
}
