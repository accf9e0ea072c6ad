// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/polmod/frame_format.h>

namespace gr::polmod {

//! A frame as received. Unless it is good, its data failed the CRC.
struct POLMOD_API checked_frame {
    frame::header header;
    bool is_good = false;
    std::vector<uint8_t> data;
    std::vector<uint8_t> symbols; //!< none for a coded frame that skipped the slicer
    std::vector<float> tilts;
    std::optional<std::vector<float>> soft; //!< ln(P(1)/P(0)) of the data's bits

    // From its "frame" tag.
    double sample = 0, es_over_n0 = 0, noise_ratio = 1, looks = 1;

    //! The "calibration" tag on its payload, if the pilots gave one.
    pmt::pmt_t calibration = pmt::PMT_NIL;

    //! At frame_sync's input, if the frame's tag says; or else 0.
    double samples_per_symbol = 0;

    //! The calibration's matrix, whitened, row by row.
    std::optional<std::array<gr_complex, 4>> channel() const;
};

/*!
 * The work of a block that ends the receiver: it gathers each frame's items, checks them,
 * and publishes them on the block's message ports "pdus" and "soft".
 */
class POLMOD_API frame_assembler
{
public:
    //! The block's next items. Its first input has the "frame" tags, and its second the
    //! "calibration" tags.
    struct items {
        size_t count;
        const uint8_t* symbols;
        const float* tilts;
        const gr_complex* ratios;
        const float* strengths; //!< null unless soft bits are wanted
    };

    /*!
     * \param sync_rate the sample rate at frame_sync's input
     * \param input_samples the samples a symbol at the radio, to which the SNR refers,
     *        unless a frame's tag has them
     */
    frame_assembler(double sync_rate, double input_samples);

    //! Returns the frames that these items complete.
    std::vector<checked_frame> take(gr::block& block, items next);

    double snr_db(const checked_frame& frame) const;

private:
    void open(const gr::tag_t& tag, bool with_soft_bits);
    void gather(items next, uint64_t first);
    void check(bool with_soft_bits);
    void read_tagged_ratios();
    void publish(gr::block& block) const;

    double d_sync_rate, d_input_samples;
    std::optional<checked_frame> d_frame;
    uint64_t d_payload_start = 0, d_payload_end = 0;
    uint64_t d_next_item = 0;
    std::vector<gr_complex> d_ratios;
    std::vector<float> d_strengths;
    pmt::pmt_t d_tagged_ratios; // null unless the open frame's tag has them
};

} // namespace gr::polmod
