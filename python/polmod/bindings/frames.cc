// SPDX-License-Identifier: GPL-3.0-or-later
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <gnuradio/polmod/frame_decisions.h>

namespace py = pybind11;
using namespace py::literals;
using namespace gr::polmod::frame;

namespace {

template <typename T>
using array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using complex = std::complex<float>;

template <typename T>
array<T> array_of(const std::vector<T>& items)
{
    return array<T>(items.size(), items.data());
}

//! Python holds a state as its tilt plus j times its ellipticity angle.
array<complex> array_of(const std::vector<state>& states)
{
    return array<complex>(states.size(), reinterpret_cast<const complex*>(states.data()));
}

void bind_header(py::module& m)
{
    py::class_<header>(m, "FrameHeader")
        .def(py::init(&header::make),
             "levels"_a,
             "length"_a,
             "sequence"_a = 0,
             "transition"_a = 0.0)
        .def("coded",
             &header::coded,
             "code"_a,
             "sphere"_a = false,
             "pulse"_a = 0.0,
             "is_file"_a = false)
        .def_readonly("levels", &header::levels)
        .def_readonly("length", &header::length)
        .def_readonly("sequence", &header::sequence)
        .def_readonly("transition", &header::transition)
        .def_readonly("code", &header::code)
        .def_readonly("sphere", &header::sphere)
        .def_readonly("pulse", &header::pulse)
        .def_readonly("is_file", &header::is_file)
        .def_property_readonly("is_coded", &header::is_coded)
        .def("fields", &header::fields)
        .def("group_bits", &header::group_bits)
        .def("payload_symbols", &header::payload_symbols)
        .def("opening", &header::opening);
    m.attr("PILOT_TILTS") = pilot_tilts;
    m.attr("GROUP_SYMBOLS") = group_symbols;
    m.attr("LONGEST_PAYLOAD") = longest_payload;
    m.attr("LONGEST_CODED_PAYLOAD") = longest_coded_payload;
    m.attr("LONGEST_TRANSITION") = longest_transition;
    m.attr("LEAST_ROLL_OFF") = least_roll_off;
}

} // namespace

void bind_frames(py::module& m)
{
    bind_header(m);
    m.def("frame_alphabet",
          [](int levels, bool sphere) { return array_of(alphabet(levels, sphere)); });
    m.def("coded_frame", [](const header& fields, const std::string& data) {
        if (data.size() != size_t(fields.length))
            throw std::invalid_argument("the data must have the header's length");
        return array_of(
            coded_frame(fields, reinterpret_cast<const uint8_t*>(data.data())));
    });
    m.def("soft_bits",
          [](int levels,
             const array<complex>& ratios,
             const array<float>& strengths,
             const std::array<complex, 4>& channel,
             double es_over_n0,
             double looks) {
              const size_t count = std::min(ratios.size(), strengths.size());
              return array_of(soft_bits({ levels,
                                          count,
                                          ratios.data(),
                                          strengths.data(),
                                          channel,
                                          es_over_n0,
                                          looks }));
          });
    m.def("follow_drift",
          [](int levels,
             const array<complex>& ratios,
             const std::array<complex, 4>& channel,
             double es_over_n0) {
              const size_t count = ratios.size();
              return array_of(follow_drift(
                  { levels, count, ratios.data(), nullptr, channel, es_over_n0, 1 }));
          });
    m.def("ldpc_encode", &ldpc_encode, "length"_a, "rate"_a, "bits"_a);
    m.def("ldpc_decode", &ldpc_decode, "rate"_a, "soft"_a);
}
