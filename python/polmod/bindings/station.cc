// SPDX-License-Identifier: GPL-3.0-or-later
#include <pybind11/complex.h>
#include <pybind11/numpy.h>

#include "kernel/band/band_resampler.h"

#include <cstdio>
#include <exception>
#include <unistd.h>

namespace py = pybind11;
using namespace py::literals;
using gr::polmod::kernel::band_resampler;

namespace {

using samples =
    py::array_t<std::complex<float>, py::array::c_style | py::array::forcecast>;

int abort_descriptor = 2;
std::string abort_words;

[[noreturn]] void exit_with_words()
{
    const char* cause = "no cause was given";
    try {
        if (const auto error = std::current_exception())
            std::rethrow_exception(error);
    } catch (const std::exception& error) {
        cause = error.what();
    } catch (...) {
    }
    dprintf(abort_descriptor, "%s%s\n", abort_words.c_str(), cause);
    _exit(1);
}

} // namespace

void bind_station(py::module& m)
{
    py::class_<band_resampler>(m, "BandResampler")
        .def(py::init<double>(), "ratio"_a)
        .def("tune", &band_resampler::tune, "centre"_a)
        .def("process", [](band_resampler& resampler, const samples& input) {
            std::vector<std::complex<float>> made;
            {
                py::gil_scoped_release unlocked;
                made = resampler.process(input.data(), input.size());
            }
            return samples(made.size(), made.data());
        });

    m.def(
        "exit_at_abort",
        [](int descriptor, const std::string& words) {
            abort_descriptor = descriptor;
            abort_words = words;
            std::set_terminate(exit_with_words);
        },
        "An exception that no thread catches then gives these words and its cause, and "
        "status 1.");
}
