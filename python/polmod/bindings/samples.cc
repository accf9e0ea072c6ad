// SPDX-License-Identifier: GPL-3.0-or-later
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <gnuradio/polmod/recording_source.h>
#include <gnuradio/polmod/sample_formats.h>

namespace py = pybind11;
using namespace py::literals;

namespace {

template <typename Part>
py::array split(const py::array_t<Part, py::array::c_style>& parts, size_t channels)
{
    if (channels == 0 || parts.size() % (2 * channels) != 0)
        throw std::invalid_argument("the parts do not make whole samples");
    const size_t count = parts.size() / (2 * channels);
    py::array_t<std::complex<float>> samples({ channels, count });
    std::vector<std::complex<float>*> rows;
    for (size_t k = 0; k < channels; k++)
        rows.push_back(samples.mutable_data() + k * count);
    {
        py::gil_scoped_release unlocked;
        gr::polmod::split_channels(parts.data(), channels, count, rows.data());
    }
    return samples;
}

template <typename... Parts>
void bind_each(py::module& m)
{
    (m.def("split_channels", &split<Parts>, "parts"_a.noconvert(), "channels"_a), ...);
}

} // namespace

void bind_samples(py::module& m)
{
    using namespace gr::polmod;
    bind_each<float, int16_t, int8_t, uint8_t>(m);
    py::class_<sample_file>(m, "FileLayout")
        .def(py::init<std::string,
                      std::string,
                      size_t,
                      decltype(sample_file::stretches),
                      bool>(),
             "path"_a,
             "part"_a,
             "channels"_a,
             "stretches"_a,
             "is_mirrored"_a);
    py::class_<recording_source,
               gr::sync_block,
               gr::block,
               gr::basic_block,
               recording_source::sptr>(m, "recording_source")
        .def(py::init(&recording_source::make),
             "files"_a,
             "first"_a,
             "end"_a,
             "times"_a,
             "repeat"_a)
        .def("set_tunings", &recording_source::set_tunings, "tunings"_a)
        .def("set_samp_rate", &recording_source::set_samp_rate, "samp_rate"_a)
        .def("close", &recording_source::close)
        .def("failed_file", &recording_source::failed_file);
}
