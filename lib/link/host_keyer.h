// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/link/host/keying.h"

#include <gnuradio/block.h>
#include <gnuradio/polmod/api.h>

namespace gr::polmod {

struct keyer_settings : kernel::keying {
    double samples_per_symbol = 0;

    //! As for tilt_rotator::make_sparing().
    std::optional<std::array<gr_complex, 2>> spared;
    double depth = 10;

    float level = 0; //!< the power of the host's bursts, if that is known

    //! Whether a pause of a live host is one on the air, where nothing fills it.
    bool airs_pauses = false;

    //! The length of a stored host that repeats, or 0. The stream then ends with the
    //! round in which the data does, or once rounds bring no more frames.
    int64_t round = 0;
};

/*!
 * \brief Puts frames on a host that may come in bursts, and gives p and q.
 *
 * Payloads come from the supply, or as PDUs on "pdus". The host passes sample for sample,
 * with its tags, and never waits for them. A "tx_eob" tag ends a burst.
 */
class POLMOD_API host_keyer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<host_keyer>;

    //! After so many seconds without samples, a live host's last ones are sent on.
    static constexpr double pause = 0.1;

    static sptr make(const keyer_settings& settings);

    //! The most samples by which the host is held.
    virtual int64_t delay() const = 0;

    virtual kernel::keying_record record() const = 0;

    //! PDUs that came while too many were waiting.
    virtual uint64_t dropped() const = 0;

    //! Takes effect with the next frame.
    virtual void set_shape(const frame::header& shape) = 0;
};

} // namespace gr::polmod
