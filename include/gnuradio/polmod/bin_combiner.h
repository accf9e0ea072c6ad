// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/polmod/api.h>

namespace gr::polmod {

/*!
 * \brief Adds two channels with weights that arrive after the samples that they are for.
 *
 * It holds the samples until steer() has covered them, so the output does not depend on
 * when that is called. There is one sample out for each in, with its tags.
 */
class POLMOD_API bin_combiner : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<bin_combiner>;

    /*!
     * \param bins 1, or an even number of bins that each have their own weights
     * \param fade samples over which each set of weights takes over from the last
     * \param most_held samples that may wait for their weights
     */
    static sptr make(int bins, int64_t fade, int64_t most_held);

    //! The factors on each channel, lowest bin first, for the samples before `until`.
    //! That counts as nitems_read() does. One factor may stand for all of a channel's
    //! bins.
    virtual void steer(int64_t until,
                       const std::vector<gr_complex>& first,
                       const std::vector<gr_complex>& second) = 0;

    //! With one bin, it shifts the output by so many cycles a sample, with no jump of
    //! phase, from the samples of the next steer() on.
    virtual void set_shift(double cycles_per_sample) = 0;

    //! With bins, it takes the channels' DC out, from the samples of the next steer() on.
    virtual void set_drops_dc(bool drops_dc) = 0;

    //! Lets the latest weights serve for the rest of the stream.
    virtual void finish() = 0;
};

} // namespace gr::polmod
