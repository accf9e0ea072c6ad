// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/ratio.h"

#include <gnuradio/block.h>
#include <gnuradio/polmod/api.h>
#include <optional>

namespace gr::polmod {

/*!
 * A block whose terms depend on the tuning, or on a front end's calibration.
 *
 * At a "tuning" or "recalibrated" tag it calls a function with the key and the value, on
 * its own thread. What that passes to set_noise_message() acts from that very item.
 */
class POLMOD_API terms_follower
{
public:
    using listener = std::function<void(const pmt::pmt_t&, const pmt::pmt_t&)>;
    virtual ~terms_follower() = default;

    //! Call it before a run.
    void on_change(listener function) { d_listener = std::move(function); }

protected:
    //! Returns whether the tag was one of those.
    bool tell_of(const gr::tag_t& tag) const;

private:
    listener d_listener;
};

/*!
 * The routes by which an estimator learns the noise to whiten by.
 *
 * A "noise" tag acts at its own item. A message or a setter acts at the next call of
 * work(), leaves a tag there, and is announced again in later runs.
 */
class noise_input
{
public:
    using whiteners = std::vector<kernel::whitener>;

    //! Adds the message port "noise" to the block.
    noise_input(gr::block& block, gr::logger_ptr logger, size_t vlen);

    //! Takes a message at once. Throws std::invalid_argument if it cannot be used.
    void request(const pmt::pmt_t& message);

    void restart();

    //! What has been requested since the last call, as tags to obey and to pass on.
    std::vector<gr::tag_t> take();

    //! What a tag asks for, if it is one of ours.
    std::optional<whiteners> asked_by(const gr::tag_t& tag) const;

private:
    void receive(const pmt::pmt_t& message);
    whiteners parse(const pmt::pmt_t& message) const;

    const pmt::pmt_t d_key = pmt::mp("noise");
    gr::block& d_block;
    gr::logger_ptr d_logger;
    size_t d_vlen;
    std::mutex d_mutex;
    pmt::pmt_t d_setting, d_pending;
};

pmt::pmt_t noise_message(double ratio, std::complex<double> correlation);

} // namespace gr::polmod
