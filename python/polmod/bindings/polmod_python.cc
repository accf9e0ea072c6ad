// SPDX-License-Identifier: GPL-3.0-or-later
#include "docstrings.h"

#include <pybind11/complex.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <gnuradio/polmod/bin_combiner.h>
#include <gnuradio/polmod/buffers.h>
#include <gnuradio/polmod/calibration_inserter.h>
#include <gnuradio/polmod/excerpt_picker.h>
#include <gnuradio/polmod/frame_sync.h>
#include <gnuradio/polmod/frequency_shifter.h>
#include <gnuradio/polmod/front_end.h>
#include <gnuradio/polmod/instruction_set.h>
#include <gnuradio/polmod/noise_adder.h>
#include <gnuradio/polmod/noise_balance.h>
#include <gnuradio/polmod/path_impairments.h>
#include <gnuradio/polmod/polarisation_combiner.h>
#include <gnuradio/polmod/ratio_estimator.h>
#include <gnuradio/polmod/ratio_to_tilt.h>
#include <gnuradio/polmod/recent_items.h>
#include <gnuradio/polmod/reference_lock.h>
#include <gnuradio/polmod/stream_gate.h>
#include <gnuradio/polmod/stream_monitor.h>
#include <gnuradio/polmod/switched_pair.h>
#include <gnuradio/polmod/symbol_integrator.h>
#include <gnuradio/polmod/three_term_correction.h>
#include <gnuradio/polmod/tilt_rotator.h>
#include <gnuradio/polmod/transmit_pacer.h>
#include <gnuradio/polmod/whole_frames.h>

namespace py = pybind11;
using namespace py::literals;
using namespace gr::polmod;

void bind_frames(py::module& m);
void bind_keyer(py::module& m);
void bind_meters(py::module& m);
void bind_receiver(py::module& m);
void bind_running(py::module& m);
void bind_samples(py::module& m);
void bind_station(py::module& m);
void bind_steps(py::module& m);
void bind_tags(py::module& m);

namespace {

template <typename Block, typename... Bases>
using block_class =
    py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

void bind_core(py::module& m)
{
    block_class<ratio_estimator>(m, "ratio_estimator", doc::ratio_estimator)
        .def(py::init(&ratio_estimator::make),
             "window"_a = 1,
             "noise_ratio"_a = 1.0,
             "noise_correlation"_a = 0.0,
             "vlen"_a = 1)
        .def("set_bin_noise",
             &ratio_estimator::set_bin_noise,
             "noise_ratios"_a,
             "noise_correlations"_a)
        .def("set_noise_message", &ratio_estimator::set_noise_message, "message"_a)
        .def("window", &ratio_estimator::window)
        .def("set_window", &ratio_estimator::set_window, "window"_a)
        .def("set_noise",
             &ratio_estimator::set_noise,
             "noise_ratio"_a,
             "noise_correlation"_a = 0.0);

    block_class<three_term_correction, gr::sync_block>(
        m, "three_term_correction", doc::three_term_correction)
        .def(py::init(py::overload_cast<const channel_matrix&, int>(
                 &three_term_correction::make)),
             "matrix"_a,
             "vlen"_a = 1)
        .def("set_matrices", &three_term_correction::set_matrices, "matrices"_a)
        .def("matrix", &three_term_correction::matrix)
        .def("set_matrix", &three_term_correction::set_matrix, "matrix"_a)
        .def("set_terms",
             &three_term_correction::set_terms,
             "e00"_a,
             "e11"_a,
             "delta_e"_a);

    block_class<ratio_to_tilt, gr::sync_block>(m, "ratio_to_tilt", doc::ratio_to_tilt)
        .def(py::init(&ratio_to_tilt::make), "vlen"_a = 1);

    block_class<symbol_integrator>(m, "symbol_integrator", doc::symbol_integrator)
        .def(py::init(&symbol_integrator::make),
             "samples_per_symbol"_a,
             "guard"_a = 0.0,
             "timing_span"_a = 128,
             "noise_ratio"_a = 1.0,
             "noise_correlation"_a = 0.0)
        .def("set_noise_message", &symbol_integrator::set_noise_message, "message"_a)
        .def("timed_share", &symbol_integrator::timed_share);

    block_class<tilt_rotator>(m, "tilt_rotator", doc::tilt_rotator)
        .def(py::init(&tilt_rotator::make), "samples_per_symbol"_a, "transition"_a = 0.0)
        .def_static("elliptical",
                    &tilt_rotator::make_elliptical,
                    "samples_per_symbol"_a,
                    "transition"_a = 0.0)
        .def_static("sparing",
                    &tilt_rotator::make_sparing,
                    "samples_per_symbol"_a,
                    "transition"_a,
                    "spared"_a,
                    "depth"_a)
        .def_static(
            "pulsed", &tilt_rotator::make_pulsed, "samples_per_symbol"_a, "roll_off"_a);
}

void bind_front_end(py::module& m)
{
    block_class<dc_remover>(m, "dc_remover", doc::dc_remover)
        .def(py::init(&dc_remover::make), "length"_a = 1 << 16);

    block_class<channel_aligner>(m, "channel_aligner", doc::channel_aligner)
        .def(py::init(&channel_aligner::make),
             "delay"_a,
             "max_delay"_a = 48.0,
             "tail"_a = 0)
        .def_static("automatic",
                    &channel_aligner::make_automatic,
                    "steady_samples"_a,
                    "tail"_a = 0)
        .def("delay", &channel_aligner::delay)
        .def("is_found", &channel_aligner::is_found)
        .def("set_delay", &channel_aligner::set_delay, "delay"_a);

    block_class<carrier_tracker>(m, "carrier_tracker", doc::carrier_tracker)
        .def(py::init(&carrier_tracker::make), "samples_per_symbol"_a)
        .def("frequency", &carrier_tracker::frequency);

    block_class<interference_filter>(m, "interference_filter", doc::interference_filter)
        .def(py::init(&interference_filter::make), "samples_per_symbol"_a)
        .def("clicks", &interference_filter::clicks)
        .def("tones", &interference_filter::tones);

    block_class<reference_lock>(m, "reference_lock", doc::reference_lock)
        .def(py::init(&reference_lock::make),
             "samp_rate"_a,
             "frequency"_a,
             "search"_a = 1000.0)
        .def("locked", &reference_lock::locked)
        .def("frequency", &reference_lock::frequency)
        .def("latency", &reference_lock::latency);

    block_class<switched_pair>(m, "switched_pair", doc::switched_pair)
        .def(py::init(&switched_pair::make), "dwell"_a, "guard"_a = 0.3)
        .def("locked", &switched_pair::locked);
}

void bind_taps(py::module& m)
{
    block_class<stream_gate>(m, "stream_gate")
        .def(py::init(&stream_gate::make),
             "channels"_a,
             "limit"_a = 0,
             "skip"_a = 0,
             "samp_rate"_a = 0)
        .def("begin_retune", &stream_gate::begin_retune)
        .def("end_retune", &stream_gate::end_retune, "tuning"_a, "settle_s"_a)
        .def("close", &stream_gate::close)
        .def("is_closed", &stream_gate::is_closed);

    block_class<calibration_inserter>(m, "calibration_inserter")
        .def(py::init(&calibration_inserter::make),
             "window"_a,
             "sample_s"_a,
             "wait"_a = false,
             "vlen"_a = 1);

    block_class<whole_frames>(m, "whole_frames")
        .def(py::init(&whole_frames::make), "length"_a, "heeds_gaps"_a = true);

    block_class<excerpt_picker>(m, "excerpt_picker")
        .def(py::init(&excerpt_picker::make), "channels"_a, "length"_a, "rarest"_a)
        .def("close", &excerpt_picker::close);

    block_class<bin_combiner>(m, "bin_combiner")
        .def(py::init(&bin_combiner::make), "bins"_a, "fade"_a, "most_held"_a)
        .def("steer", &bin_combiner::steer, "until"_a, "first"_a, "second"_a)
        .def("set_shift", &bin_combiner::set_shift, "cycles_per_sample"_a)
        .def("set_drops_dc", &bin_combiner::set_drops_dc, "drops_dc"_a)
        .def("finish", &bin_combiner::finish);

    block_class<transmit_pacer>(m, "transmit_pacer")
        .def(py::init(&transmit_pacer::make), "samp_rate"_a)
        .def("has_aired", &transmit_pacer::has_aired)
        .def("note_radio_time", &transmit_pacer::note_radio_time, "seconds"_a);

    block_class<recent_items, gr::sync_block>(m, "recent_items")
        .def(py::init(&recent_items::make), "capacity"_a)
        .def("take", &recent_items::take);

    block_class<stream_monitor, gr::sync_block>(m, "stream_monitor")
        .def(py::init(&stream_monitor::make), "samp_rate"_a = 0)
        .def("samples", &stream_monitor::samples)
        .def("overflows", &stream_monitor::overflows)
        .def("elapsed", &stream_monitor::elapsed)
        .def("is_running", &stream_monitor::is_running);

    block_class<frequency_shifter, gr::sync_block>(m, "frequency_shifter")
        .def(
            py::init(&frequency_shifter::make), "channels"_a, "frequency"_a, "gain"_a = 1)
        .def("set_frequency", &frequency_shifter::set_frequency, "frequency"_a);

    block_class<noise_adder, gr::sync_block>(m, "noise_adder")
        .def(py::init(&noise_adder::make), "seed"_a)
        .def("set_voltage", &noise_adder::set_voltage, "voltage"_a);

    block_class<path_impairments, gr::sync_block>(m, "path_impairments")
        .def(py::init(&path_impairments::make), "seed"_a)
        .def("set_rotation", &path_impairments::set_rotation, "degrees_per_sample"_a)
        .def("set_echo", &path_impairments::set_echo, "gain"_a, "delay"_a)
        .def("set_tone", &path_impairments::set_tone, "amplitude"_a, "frequency"_a)
        .def("set_clicks", &path_impairments::set_clicks, "amplitude"_a, "share"_a);
}

void bind_link(py::module& m)
{
    block_class<frame_sync>(m, "frame_sync", doc::frame_sync)
        .def(py::init(&frame_sync::make),
             "samples_per_symbol"_a,
             "coherent"_a = false,
             "guard"_a = 0.0,
             "host"_a = false)
        .def("locked", &frame_sync::locked)
        .def("header_errors", &frame_sync::header_errors)
        .def("other_versions", &frame_sync::other_versions);

    block_class<polarisation_combiner, gr::sync_block>(
        m, "polarisation_combiner", doc::polarisation_combiner)
        .def(py::init(&polarisation_combiner::make),
             "window"_a = 1024,
             "noise_ratio"_a = 1.0)
        .def("set_window", &polarisation_combiner::set_window, "window"_a);
}

double fit_noise(
    const std::vector<std::tuple<double, double, std::complex<double>, double>>& rows)
{
    std::vector<held_state> states;
    for (const auto& [power1, power2, cross, samples] : rows)
        states.push_back({ power1, power2, cross, samples });
    return fit_noise_ratio(states);
}

} // namespace

PYBIND11_MODULE(polmod_python, m)
{
    py::module::import("gnuradio.gr"); // registers the base classes

    bind_core(m);
    bind_front_end(m);
    bind_station(m);
    bind_steps(m);
    bind_taps(m);
    bind_link(m);
    bind_frames(m);
    bind_keyer(m);
    bind_receiver(m);
    bind_tags(m);
    bind_samples(m);
    bind_running(m);
    bind_meters(m);

    m.attr("VERSION") = POLMOD_VERSION;
    m.attr("LONGEST_VECTOR") = longest_vector;
    m.def("fit_noise_ratio", &fit_noise, "states"_a);
    m.def("instruction_sets", &instruction_sets);
    m.def("instruction_set", &instruction_set);
    m.def("set_instruction_set", &set_instruction_set, "name"_a);

    m.def(
        "size_output_buffers", &size_output_buffers, "block"_a, "samples_per_item"_a = 1);
}
