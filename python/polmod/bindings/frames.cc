// SPDX-License-Identifier: GPL-3.0-or-later
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <gnuradio/polmod/frame_assembler.h>
#include <gnuradio/polmod/frame_decisions.h>

namespace py = pybind11;
using namespace py::literals;
using namespace gr::polmod;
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

py::bytes bytes_of(const std::vector<uint8_t>& data)
{
    return { reinterpret_cast<const char*>(data.data()), data.size() };
}

std::vector<checked_frame> take(frame_assembler& assembler,
                                gr::block& block,
                                const array<complex>& ratios,
                                const array<float>& tilts,
                                const array<uint8_t>& symbols,
                                const std::optional<array<float>>& strengths)
{
    const size_t count = std::min({ symbols.size(),
                                    tilts.size(),
                                    ratios.size(),
                                    strengths ? strengths->size() : ratios.size() });
    const frame_assembler::items next{ count,
                                       symbols.data(),
                                       tilts.data(),
                                       ratios.data(),
                                       strengths ? strengths->data() : nullptr };
    py::gil_scoped_release unlocked;
    return assembler.take(block, next);
}

void bind_assembler(py::module& m)
{
    using frame = const checked_frame&;
    py::class_<checked_frame>(m, "CheckedFrame")
        .def_property_readonly("header", [](frame it) { return it.header; })
        .def_property_readonly("sequence", [](frame it) { return it.header.sequence; })
        .def_property_readonly("is_file", [](frame it) { return it.header.is_file; })
        .def_property_readonly("data", [](frame it) { return bytes_of(it.data); })
        .def_property_readonly("symbols", [](frame it) { return array_of(it.symbols); })
        .def_property_readonly("tilts", [](frame it) { return array_of(it.tilts); })
        .def_property_readonly("soft_bits",
                               [](frame it) -> py::object {
                                   return it.soft ? py::object(array_of(*it.soft))
                                                  : py::none();
                               })
        .def_readonly("is_good", &checked_frame::is_good)
        .def_readonly("sample", &checked_frame::sample)
        .def_readonly("es_over_n0", &checked_frame::es_over_n0)
        .def_readonly("looks", &checked_frame::looks)
        .def_readonly("calibration", &checked_frame::calibration)
        .def("channel", &checked_frame::channel);

    py::class_<frame_assembler>(m, "FrameAssembler")
        .def(py::init<double, double>(), "sync_rate"_a, "input_samples"_a)
        .def("take",
             &take,
             "block"_a,
             "ratios"_a,
             "tilts"_a,
             "symbols"_a,
             "strengths"_a = py::none())
        .def("snr_db", &frame_assembler::snr_db, "frame"_a);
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
    m.attr("MARK_SYMBOLS") = mark_symbols;
    m.attr("MARK_STATE") = complex(mark_state.tilt, mark_state.ellipticity);
    m.attr("LEAST_ROLL_OFF") = least_roll_off;
}

} // namespace

void bind_frames(py::module& m)
{
    bind_header(m);
    bind_assembler(m);
    m.def("frame_alphabet",
          [](int levels, bool sphere) { return array_of(alphabet(levels, sphere)); });
    m.def("coded_frame", [](const header& fields, const std::string& data) {
        if (data.size() != size_t(fields.length))
            throw std::invalid_argument("the data must have the header's length");
        return array_of(
            coded_frame(fields, reinterpret_cast<const uint8_t*>(data.data())));
    });
    m.def("symbols_of", [](const header& fields, const std::string& data) {
        if (fields.is_coded() || data.size() != size_t(fields.length))
            throw std::invalid_argument(
                "the header must be of the first format, and give the data's length");
        return array_of(
            write_payload(fields, reinterpret_cast<const uint8_t*>(data.data())));
    });
    m.def("data_of", [](const header& fields, const array<uint8_t>& symbols) {
        if (fields.is_coded() || symbols.size() != fields.payload_symbols())
            throw std::invalid_argument(
                "these are not the symbols of the header's payload");
        std::vector<uint8_t> data;
        const bool is_good = read_payload(fields, symbols.data(), data);
        return py::make_tuple(bytes_of(data), is_good);
    });
    m.def("ldpc_encode", &ldpc_encode, "length"_a, "rate"_a, "bits"_a);
    m.def("ldpc_decode", &ldpc_decode, "rate"_a, "soft"_a);
}
