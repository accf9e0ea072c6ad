// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "polarisation.h"

namespace gr::polmod::kernel {

/*!
 * Takes echoes out of a tone's symbols, with a 2x2 matrix for each of 16 neighbours.
 *
 * Undoing an echo of size a that is d symbols late takes the taps (-a)^n at n d. Twelve
 * earlier symbols leave a^5 of one that is three late.
 */
class equaliser
{
public:
    static constexpr int earlier = 12, later = 3, taps = earlier + 1 + later;

    /*!
     * Fits by least squares. `received` begins `earlier` symbols before `wanted`, and
     * ends `later` after it. The carrier's phase is unknown and wanders, so it is read
     * from the output over each 17 symbols, and the fit is repeated.
     */
    equaliser(const std::vector<jones>& received, const std::vector<jones>& wanted);

    //! The symbol that lies `earlier` after the first.
    jones apply(const jones* received) const;

private:
    std::array<channel_matrix, taps> d_taps{};
};

} // namespace gr::polmod::kernel
