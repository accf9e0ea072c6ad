// SPDX-License-Identifier: GPL-3.0-or-later
#include <pybind11/complex.h>
#include <pybind11/functional.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include "link/receiver_sync.h"

namespace py = pybind11;
using namespace py::literals;
using namespace gr::polmod;
using kernel::link_plan;

namespace {

using samples = py::array_t<gr_complex, py::array::c_style | py::array::forcecast>;
using maybe_plan = std::optional<link_plan>;

//! The finder takes a [channel, sample] array, which becomes its own.
void set_finder(kernel::link_search& search,
                std::function<maybe_plan(samples, bool)> finder)
{
    auto shared = std::make_shared<decltype(finder)>(std::move(finder));
    search.finder = [shared](std::vector<gr_complex>& both, bool is_first) {
        py::gil_scoped_acquire locked;
        auto* held = new std::vector<gr_complex>(std::move(both));
        const py::capsule owner(held,
                                [](void* it) { delete static_cast<decltype(held)>(it); });
        try {
            return (*shared)(
                samples({ size_t{ 2 }, held->size() / 2 }, held->data(), owner),
                is_first);
        } catch (py::error_already_set& error) {
            if (error.matches(PyExc_MemoryError))
                throw std::bad_alloc();
            throw std::runtime_error(py::str(error.value()));
        }
    };
}

void bind_plans(py::module& m)
{
    py::class_<link_plan>(m, "LinkPlan")
        .def(py::init<double,
                      bool,
                      double,
                      bool,
                      bool,
                      bool,
                      std::vector<gr_complex>,
                      int>(),
             "samples_per_symbol"_a,
             "coherent"_a,
             "guard"_a,
             "cancels"_a,
             "keeps_tones"_a,
             "tracks_carrier"_a,
             "taps"_a,
             "decimation"_a);

    using found = plan_trial::found_frame;
    py::class_<found>(m, "FoundFrame")
        .def_readonly("header", &found::header)
        .def_readonly("start", &found::start)
        .def_readonly("usable_es_over_n0", &found::usable_es_over_n0)
        .def_readonly("is_intact", &found::is_intact)
        .def_readonly("is_spared", &found::is_spared);

    m.def("try_plan", [](const link_plan& plan, const samples& ch1, const samples& ch2) {
        const size_t count = std::min(ch1.size(), ch2.size());
        py::gil_scoped_release unlocked;
        auto trial = try_plan(plan, ch1.data(), ch2.data(), count);
        return std::pair(std::move(trial.frames), trial.has_cancelled);
    });

    py::class_<kernel::link_search>(m, "LinkSearch")
        .def("set_finder", &set_finder)
        .def_readwrite("window", &kernel::link_search::window)
        .def_readwrite("hop", &kernel::link_search::hop)
        .def_readwrite("may_skip", &kernel::link_search::may_skip)
        .def_readwrite("holds_host", &kernel::link_search::holds_host);
}

void bind_sync(py::module& m)
{
    py::class_<sync_settings>(m, "SyncSettings")
        .def(py::init())
        .def_readwrite("plan", &sync_settings::plan)
        .def_readonly("search", &sync_settings::search)
        .def_readwrite("host", &sync_settings::host)
        .def_readwrite("shortens_coded", &sync_settings::shortens_coded);

    py::class_<receiver_sync,
               frame_sync,
               gr::block,
               gr::basic_block,
               receiver_sync::sptr>(m, "receiver_sync")
        .def(py::init(&receiver_sync::make), "settings"_a)
        .def("clicks", &receiver_sync::clicks)
        .def("tones", &receiver_sync::tones)
        .def("frequency", &receiver_sync::frequency)
        .def("is_spared", &receiver_sync::is_spared);
}

} // namespace

void bind_receiver(py::module& m)
{
    bind_plans(m);
    bind_sync(m);
}
