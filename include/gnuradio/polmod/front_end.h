// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/polmod/api.h>

// Blocks from two channels to two. Each keeps every sample and tag in its place, and
// delivers what it holds when the stream ends.

namespace gr::polmod {

/*!
 * \brief Removes each channel's DC offset, from the first sample on.
 *
 * Unlike filter::dc_blocker_cc it needs no time to settle, and forgets a NaN.
 */
class POLMOD_API dc_remover : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<dc_remover>;

    //! \param length samples averaged. The first quarter of them are held back at the
    //! start.
    static sptr make(int64_t length = 1 << 16);
};

//! \brief Takes out a skew between the channels, to a fraction of a sample.
class POLMOD_API channel_aligner : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<channel_aligner>;

    /*!
     * \param delay samples by which channel 2 lags
     * \param max_delay how far set_delay() may move it either way
     * \param tail zeros to add after the stream, to flush a filter that follows
     */
    static sptr make(double delay, double max_delay = 48, int64_t tail = 0);

    /*!
     * Finds a delay of up to 4,096 samples from a wideband signal. Under a tone it stays
     * put.
     * \param steady_samples how long the polarisation holds still, such as a symbol
     */
    static sptr make_automatic(double steady_samples, int64_t tail = 0);

    virtual double delay() const = 0;
    //! Whether an automatic aligner has measured the delay.
    virtual bool is_found() const = 0;
    virtual void set_delay(double delay) = 0;
};

/*!
 * \brief Blanks clicks and cancels steady tones, but spares a carrier that is keyed.
 *
 * It holds back about 400 symbols while it cancels, and 256 at the start. Above 16,000
 * samples a symbol it only blanks.
 */
class POLMOD_API interference_filter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<interference_filter>;

    static sptr make(double samples_per_symbol);

    //! Samples blanked so far.
    virtual uint64_t clicks() const = 0;

    //! Tones that are being cancelled.
    virtual int tones() const = 0;
};

//! \brief Finds a tilt-modulated tone anywhere in the band, and shifts it to 0 Hz.
class POLMOD_API carrier_tracker : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<carrier_tracker>;

    static sptr make(double samples_per_symbol);

    //! The latest frequency of the tone, in cycles per sample.
    virtual double frequency() const = 0;
};

} // namespace gr::polmod
