// SPDX-License-Identifier: GPL-3.0-or-later
#include "noise_input.h"

#include "support/block_support.h"

#include <gnuradio/block_detail.h>
#include <utility>

namespace gr::polmod {

bool terms_follower::tell_of(const gr::tag_t& tag) const
{
    static const auto recalibrated = pmt::mp("recalibrated");
    if (!d_listener || !(is_tuning_tag(tag) || pmt::eqv(tag.key, recalibrated)))
        return false;
    d_listener(tag.key, tag.value);
    return true;
}

pmt::pmt_t noise_message(double ratio, std::complex<double> correlation)
{
    return dictionary_of({ { "noise_ratio", pmt::mp(ratio) },
                           { "noise_correlation", pmt::mp(correlation) } });
}

noise_input::noise_input(gr::block& block, gr::logger_ptr logger, size_t vlen)
    : d_block(block),
      d_logger(logger),
      d_vlen(vlen)
{
    block.message_port_register_in(d_key);
    block.set_msg_handler(d_key, [this](const pmt::pmt_t& message) { receive(message); });
}

void noise_input::receive(const pmt::pmt_t& message)
{
    try {
        request(message);
    } catch (const std::invalid_argument& error) {
        d_logger->warn("ignoring a noise message: {}", error.what());
    }
}

noise_input::whiteners noise_input::parse(const pmt::pmt_t& message) const
{
    const auto ratios = dictionary_entry(message, "noise_ratio");
    const auto correlations = dictionary_entry(message, "noise_correlation");
    if (!(ratios && pmt::is_f64vector(*ratios) && correlations &&
          pmt::is_c64vector(*correlations)))
        return { kernel::whitener(
            dictionary_number(message, "noise_ratio").real(),
            correlations ? dictionary_number(message, "noise_correlation") : 0.0) };

    if (pmt::length(*ratios) != d_vlen || pmt::length(*correlations) != d_vlen)
        throw std::invalid_argument("the noise needs a value for each of vlen elements");
    whiteners noise;
    for (size_t k = 0; k < d_vlen; k++)
        noise.emplace_back(pmt::f64vector_ref(*ratios, k),
                           pmt::c64vector_ref(*correlations, k));
    return noise;
}

void noise_input::request(const pmt::pmt_t& message)
{
    parse(message);
    std::scoped_lock lock(d_mutex);
    d_pending = message;
    if (!dictionary_entry(message, "this_run"))
        d_setting = message;
}

void noise_input::restart()
{
    while (const auto message = d_block.delete_head_nowait(d_key))
        if (!dictionary_entry(message, "this_run"))
            receive(message);
    std::scoped_lock lock(d_mutex);
    d_pending = d_setting;
}

std::vector<gr::tag_t> noise_input::take()
{
    std::scoped_lock lock(d_mutex);
    const auto message = std::exchange(d_pending, nullptr);
    if (!message)
        return {};

    auto description = pmt::dict_delete(message, pmt::mp("calibration"));
    if (!dictionary_entry(message, "noise_correlation"))
        description = pmt::dict_add(
            description, pmt::mp("noise_correlation"), pmt::from_complex(0, 0));
    std::vector tags{ tag_of(d_key, description) };
    if (const auto calibration = dictionary_entry(message, "calibration"))
        tags.push_back(tag_of(pmt::mp("calibration"), *calibration));
    return tags;
}

std::optional<noise_input::whiteners> noise_input::asked_by(const gr::tag_t& tag) const
{
    if (!pmt::eqv(tag.key, d_key) || !dictionary_entry(tag.value, "noise_ratio"))
        return std::nullopt;
    try {
        return parse(tag.value);
    } catch (const std::invalid_argument& error) {
        d_logger->warn("ignoring a noise tag: {}", error.what());
        return std::nullopt;
    }
}

} // namespace gr::polmod
