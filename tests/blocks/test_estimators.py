# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import polmod

from support.signals import linear, received
from support.streams import F, through

IMBALANCE = np.diag([1, 0.3])


def calibrated(rng):
    captures = [
        polmod.Capture.of_channels(*IMBALANCE @ received(rng, linear(tilt), 400_000, 0))
        for tilt in (0, 45, -45)
    ]
    return polmod.Calibration.from_captures(captures)


@pytest.mark.parametrize("name", ["ratio_estimator", "symbol_integrator"])
def test_hand_wired_blocks_whiten_by_the_calibration(rng, name):
    calibrated(rng).save("cal.json")
    channels = (IMBALANCE @ received(rng, linear(45), 400_000, 0)).astype(np.complex64)

    def tilt(**whitening):
        correction = polmod.three_term_correction(calibration="cal.json")
        chain = [getattr(polmod, name)(10_000, **whitening), correction, polmod.ratio_to_tilt()]
        return through(chain, channels, F).mean()

    assert tilt(calibration="cal.json") == pytest.approx(45, abs=0.4)
    assert tilt() < 35


def test_the_noise_is_given_once():
    with pytest.raises(polmod.InputError, match="not both"):
        polmod.ratio_estimator(8, 0.5, calibration=polmod.Calibration.from_terms())
