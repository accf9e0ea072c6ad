// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/wave_reader.h"
#include <gnuradio/block.h>
#include <gnuradio/polmod/api.h>

// The blocks inside polarimeter and its kin. Each takes two channels and, with `bins`,
// transforms them itself; a window then counts frames. Tags and noise are as for
// ratio_estimator, and both are terms_followers.
namespace gr::polmod {

class POLMOD_API meter : virtual public gr::block
{
public:
    virtual void set_window(int64_t window) = 0;
    virtual int64_t window() const = 0;
    virtual void set_noise_message(const pmt::pmt_t& message) = 0;
};

//! Gives each window's mean coherency, as four floats a bin.
class POLMOD_API coherency_meter : public meter
{
public:
    using sptr = std::shared_ptr<coherency_meter>;

    /*!
     * \param counts_every_sample if so, only a "tuning" tag ends a window. That one gives
     *        an item of NaN, whose tag "short_window" counts its samples.
     * \param overlaps, slices as for kernel::spectrum_estimator
     */
    static sptr
    make(int64_t window, int bins, bool counts_every_sample, bool overlaps, int slices);

    //! One that counts every sample, and gives what kernel::moment_estimator does.
    static sptr of_moments(int64_t window);
};

/*!
 * Estimates, corrects and reads each window, on pieces that stay in the cache.
 *
 * The first output is a kernel::reading for each bin, if rows are wanted. The optional
 * others are tilt, ellipticity, power, degree of polarisation and ratio. Each of those
 * has one reader that only keeps it connected, and is not computed unless it has another.
 */
class POLMOD_API wave_meter : public meter
{
public:
    using sptr = std::shared_ptr<wave_meter>;

    //! \param sample_s the seconds that one sample lasts
    static sptr make(int64_t window, double sample_s, const kernel::reading_rules& rules);

    virtual void set_gives_rows(bool gives_rows) = 0;

    //! Of this run's readings so far.
    virtual double polarised_share() const = 0;
};

} // namespace gr::polmod
