// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/support/pair_stage.h"

#include <volk/volk_alloc.hh>

namespace gr::polmod::kernel {

/*!
 * A narrow band of two channels, at 0 Hz and a low rate. Item m is centred on sample m D.
 *
 * The filter is a Blackman-Harris window of 6 D samples. Its main lobe ends at 2/3 of the
 * low rate, so whatever would fold into the middle third of the band is 92 dB down. It
 * droops by 2 dB at an eighth of that rate, alike in both channels; see response().
 */
class narrow_band
{
public:
    using wide = std::complex<double>;

    //! Items on each side of its centre that the filter spans.
    static constexpr int64_t reach = 3;

    //! \param centre in cycles per sample
    narrow_band(double centre, int64_t decimation);

    void restart() { items = { tape<sample>(reach), tape<sample>(reach) }; }

    //! Adds every item that `input` covers. One that is not a number counts as silence.
    void advance(const tape_pair& input);

    int64_t end() const { return items[0].end(); }

    //! The gain at a frequency in cycles per item.
    double response(double frequency) const;

    /*!
     * `count` items from `first` on, shifted down by `frequency`. Beyond the ends of the
     * stream they carry on along a straight line, so that a tone has no edge there.
     */
    std::vector<wide>
    shifted(int channel, int64_t first, int64_t count, double frequency) const;

    tape_pair items;

private:
    double d_centre;
    int64_t d_decimation;
    volk::vector<sample> d_taps;
};

} // namespace gr::polmod::kernel
