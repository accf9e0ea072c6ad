# SPDX-License-Identifier: GPL-3.0-or-later
import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from gnuradio.polmod import Calibration, InputError, RadioSettings, Standard, arrays
from gnuradio.polmod.calibration import calibration_or_feeds

from support.signals import gaussian, received

# The voltages as textbooks give them: E_R = (Ep + jEq)/√2 and E_L = (Ep - jEq)/√2.
CIRCULAR = np.array([[1, 1j], [1, -1j]]) / np.sqrt(2)
CROSSED = np.array([[1, 1], [1, -1]]) / np.sqrt(2)


@pytest.mark.parametrize(
    ("feeds", "voltages"),
    [
        ("0,90", np.eye(2)),
        ("0,-90", np.diag([1, -1])),
        ("90,0", np.eye(2)[::-1]),
        ("45,-45", CROSSED),
        ((45, -45), CROSSED),
        (" RHCP, lhcp", CIRCULAR),
        ([Standard.parse("lhcp"), "rhcp"], CIRCULAR[::-1]),
        ("0,60", [[1, 0], [0.5, np.sqrt(0.75)]]),
    ],
)
def test_ideal_feeds_give_back_any_wave(rng, feeds, voltages):
    waves = gaussian(rng, 2, 20)
    ch1, ch2 = voltages @ waves

    Calibration.from_feeds(feeds).save("cal.json")
    calibration = Calibration.load("cal.json")

    np.testing.assert_allclose(calibration.apply(ch2 / ch1), waves[1] / waves[0], rtol=1e-9)
    np.testing.assert_allclose(calibration.feeds.matrix, voltages, atol=1e-12)
    assert calibration.is_ideal


@pytest.mark.parametrize("bins", [1, 16])
def test_a_wave_in_the_rhcp_feed_alone_reads_as_right_hand(rng, bins):
    samples = received(rng, [1, 0], 32_000, 20, cycles=0.25)

    rows = arrays.measure(
        samples, 1e6, "32ms", bins=bins, freq=1e9, calibration=Calibration.from_feeds("rhcp,lhcp")
    )

    assert rows["sense"][np.nanargmax(rows["power_dbfs"])] == "right"


def test_ideal_feeds_hold_for_any_radio():
    calibration = Calibration.from_feeds("45,-45")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert calibration.for_radio(RadioSettings.of(1e9, 2e6, 30)) is calibration
        assert calibration.apply(1, freq_hz=5e9) == pytest.approx(0)


@pytest.mark.parametrize(
    ("feeds", "cause"),
    [
        ("rhcp", "names 1"),
        (45, "names 1"),
        ("0,45,90", "names 3"),
        ("0,180", "same polarisation"),
        ("rhcp,rhcp", "same polarisation"),
        ("h,v", "'h' is not a feed"),
        ("0,", "'' is not a feed"),
        ((0, np.nan), "'nan' is not a feed"),
        ((0, np.array([1j, 2j])), "one polarisation"),
    ],
)
def test_bad_feeds_are_named(feeds, cause):
    with pytest.raises(InputError, match=cause):
        Calibration.from_feeds(feeds)


def test_feeds_stand_in_for_a_calibration_and_not_beside_one():
    assert calibration_or_feeds("cal.json", "") == "cal.json"
    assert calibration_or_feeds(None, None) is None
    assert str(calibration_or_feeds("", "0,90").feeds) == "0,90"
    with pytest.raises(InputError, match="one or the other"):
        calibration_or_feeds("cal.json", "0,90")


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda d: d.update(feeds="0,90"), "'feeds' must be a list"),
        (lambda d: d["feeds"].pop(), "two antennas"),
        (lambda d: d["feeds"][0].pop("jones"), "'jones'"),
        (lambda d: d["feeds"][0].update(d["feeds"][1]), "damaged: the feeds 90,90"),
        (lambda d: d.pop("assumed"), "'assumed'"),
    ],
)
def test_damage_to_the_record_is_named(edit, cause):
    Calibration.from_feeds("0,90").save("cal.json")
    document = json.loads(Path("cal.json").read_text())
    edit(document)
    Path("cal.json").write_text(json.dumps(document))

    with pytest.raises(InputError, match=cause):
        Calibration.load("cal.json")
