// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/polmod/api.h>
#include <gnuradio/sync_block.h>
#include <map>

namespace gr::polmod {

//! Interleaved channels in stretches of a file.
struct sample_file {
    std::string path;
    std::string part; //!< of I or Q, in this machine's byte order: f4, i2, i1 or u1
    size_t channels;
    std::vector<std::pair<uint64_t, uint64_t>> stretches; //!< first byte, and samples
    bool is_mirrored;                                     //!< its spectrum is upside down
};

/*!
 * \brief Streams each channel of one or two files, with full scale at 1.
 *
 * A file that cannot be read ends the stream.
 */
class POLMOD_API recording_source : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<recording_source>;

    /*!
     * \param first, end the samples to give
     * \param times the seconds to put in a "time_s" tag on some of them
     * \param repeat whether to give them over and over
     */
    static sptr make(const std::vector<sample_file>& files,
                     uint64_t first,
                     uint64_t end,
                     const std::map<uint64_t, double>& times,
                     bool repeat);

    //! Before a run: the values to put in a "tuning" tag on some of the samples.
    virtual void set_tunings(const std::map<uint64_t, pmt::pmt_t>& tunings) = 0;

    //! Before a run: lets a "time_s" tag mark what an unlock() has dropped.
    virtual void set_samp_rate(double samp_rate) = 0;

    //! Ends this run's stream.
    virtual void close() = 0;

    //! Which of the files ended this run's stream too soon, or -1.
    virtual int failed_file() const = 0;
};

} // namespace gr::polmod
