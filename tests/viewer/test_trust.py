# SPDX-License-Identifier: GPL-3.0-or-later
"""What the calibration's lamp says."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio import polmod
from gnuradio.polmod.calibration.trust import Trust, standing_of

from support.signals import SKEWED

DUO = polmod.RadioSettings("sdrplay:", 144e6, 2e6, (40.0, 40.0), offset_hz=0.0)
B210 = replace(DUO, device="uhd:type=b200")
HELD = replace(DUO, reference_hz=-2e5)
FILE = replace(DUO, device=None, recording="one")


def made_on(radio):
    return replace(polmod.Calibration.from_matrices(SKEWED, radio.freq_hz), radio=radio)


@pytest.mark.parametrize(
    ("made", "used", "is_undisturbed", "trust", "words"),
    [
        (DUO, DUO, True, Trust.GOOD, "condition"),
        (DUO, DUO, False, Trust.LOST, "new phase"),
        (B210, B210, False, Trust.GOOD, ""),
        (B210, replace(B210, freq_hz=144.1e6, offset_hz=1e5), False, Trust.GOOD, ""),
        (B210, replace(B210, freq_hz=145e6), False, Trust.LOST, "now has 145 MHz"),
        (B210, replace(B210, gain_db=(50.0, 50.0)), False, Trust.LOST, "gain of 50 dB"),
        (DUO, B210, False, Trust.LOST, "made on sdrplay:"),
        (HELD, replace(HELD, gain_db=(50.0, 50.0)), False, Trust.GOOD, ""),
        (FILE, FILE, False, Trust.GOOD, ""),
        (DUO, FILE, False, Trust.PARTIAL, "did not restart"),
        (FILE, replace(FILE, recording="other"), False, Trust.PARTIAL, "did not restart"),
    ],
)
def test_a_measured_calibration(made, used, is_undisturbed, trust, words):
    standing = standing_of(made_on(made), used, 144e6, is_undisturbed)
    assert standing.trust is trust
    assert words in standing.reason


def test_named_feeds_a_missing_tone_and_a_sweep():
    feeds = polmod.Calibration.from_feeds("0,90")
    sweep = polmod.Calibration.from_matrices([SKEWED, SKEWED], np.array([143e6, 145e6]))

    assert standing_of(None, DUO, 144e6, False).trust is Trust.NONE
    assert standing_of(feeds, DUO, 144e6, True).trust is Trust.LOST
    assert standing_of(feeds, B210, 144e6, False).trust is Trust.PARTIAL
    assert standing_of(made_on(HELD), HELD, 144e6, False, has_reference=False).trust is Trust.LOST
    assert standing_of(sweep, B210, 144e6, False).trust is Trust.GOOD
    assert standing_of(sweep, B210, 146e6, False).trust is Trust.NONE
