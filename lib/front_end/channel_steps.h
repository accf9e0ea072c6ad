// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/polmod/api.h>
#include <optional>

namespace gr::polmod {

//! The steps to take, in their order. The default is none.
struct step_settings {
    bool swap_iq = false;

    int64_t dc_length = 0; //!< as for dc_remover

    double delay = 0;          //!< as for channel_aligner
    double steady_samples = 0; //!< if it is given, the delay is found

    bool blanks = false; //!< crashes, for which it needs `samp_rate`

    std::optional<double> reference_hz; //!< with these two, as for reference_lock
    double samp_rate = 1, search_hz = 0;

    std::vector<gr_complex> taps; //!< of the band's filter: none, or an odd number
    int decimation = 1;
};

/*!
 * The whole front end as one block, so that the samples cross one buffer and not one for
 * each step. Tags keep their channel and their sample, divided by the decimation.
 */
class POLMOD_API channel_steps : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<channel_steps>;

    static sptr make(const step_settings& settings);

    //! The most samples by which the blanker, the reference and the filter make the
    //! output trail.
    virtual int64_t latency() const = 0;

    virtual std::optional<double> found_delay() const = 0;

    virtual double blanked_share() const = 0;

    //! Rests a blanker that the settings asked for, or wakes it. Any thread may call.
    virtual void set_blanks(bool blanks) = 0;

    //! Tags both outputs at the next sample that leaves. The latest value of each key is
    //! tagged again when a run starts, and after an unlock(). Any thread may call.
    virtual void tag_next(const pmt::pmt_t& key, const pmt::pmt_t& value) = 0;
};

} // namespace gr::polmod
