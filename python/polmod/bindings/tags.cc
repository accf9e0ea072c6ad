// SPDX-License-Identifier: GPL-3.0-or-later
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>

// Each call of the pmt module costs microseconds. These do a whole call's tags at once.

namespace py = pybind11;
using namespace py::literals;

namespace {

using complex = std::complex<double>;
template <typename T>
using array = py::array_t<T, py::array::c_style | py::array::forcecast>;

pmt::pmt_t dictionary(const py::kwargs& entries)
{
    auto result = pmt::make_dict();
    for (const auto& [key, value] : entries) {
        const auto item =
            py::isinstance<py::int_>(value) ? pmt::from_long(value.cast<long>())
            : py::isinstance<py::list>(value)
                ? pmt::init_c64vector(py::len(value), value.cast<std::vector<complex>>())
                : pmt::from_double(value.cast<double>());
        result = pmt::dict_add(result, pmt::mp(key.cast<std::string>()), item);
    }
    return result;
}

py::tuple integer_tags(gr::block& block, uint64_t count, const pmt::pmt_t& key)
{
    const uint64_t first = block.nitems_read(0);
    std::vector<gr::tag_t> tags;
    block.detail()->get_tags_in_range(
        tags, 0, first, first + count, key, block.unique_id());
    array<int64_t> places(tags.size()), values(tags.size());
    for (size_t k = 0; k < tags.size(); k++) {
        places.mutable_at(k) = tags[k].offset - first;
        values.mutable_at(k) =
            pmt::is_integer(tags[k].value) ? pmt::to_long(tags[k].value) : 0;
    }
    return py::make_tuple(places, values);
}

std::vector<gr::tag_t>
tags_with(gr::block& block, uint64_t count, const std::vector<pmt::pmt_t>& keys)
{
    const uint64_t first = block.nitems_read(0);
    std::vector<gr::tag_t> all, found;
    block.detail()->get_tags_in_range(all, 0, first, first + count, block.unique_id());
    for (const auto& key : keys)
        std::copy_if(all.begin(),
                     all.end(),
                     std::back_inserter(found),
                     [&](const gr::tag_t& tag) { return tag.key == key; });
    return found;
}

void tag_calibrations(gr::block& block,
                      const array<uint64_t>& offsets,
                      const array<complex>& matrices,
                      const array<double>& conditions,
                      const array<double>& checks)
{
    const auto matrix = pmt::mp("matrix"), condition = pmt::mp("condition"),
               check = pmt::mp("check_error_deg");
    gr::tag_t tag;
    tag.key = pmt::mp("calibration");
    for (py::ssize_t k = 0; k < offsets.size(); k++) {
        tag.offset = offsets.at(k);
        tag.value =
            pmt::acons(condition, pmt::from_double(conditions.at(k)), pmt::make_dict());
        tag.value = pmt::acons(check, pmt::from_double(checks.at(k)), tag.value);
        tag.value =
            pmt::acons(matrix, pmt::init_c64vector(4, matrices.data(k)), tag.value);
        block.detail()->add_item_tag(0, tag);
    }
}

} // namespace

void bind_tags(py::module& m)
{
    m.def("dictionary", &dictionary);
    m.def("integer_tags",
          &integer_tags,
          "block"_a,
          "count"_a,
          "key"_a,
          "The places of the tags among the first input's next items, and their values "
          "or 0.");
    m.def("tags_with",
          &tags_with,
          "block"_a,
          "count"_a,
          "keys"_a,
          "Those tags that have these keys, key by key.");
    m.def("tag_calibrations",
          &tag_calibrations,
          "block"_a,
          "offsets"_a,
          "matrices"_a,
          "conditions"_a,
          "checks"_a);
}
