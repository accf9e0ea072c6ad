# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding signals over a polarised, uneven floor."""

import numpy as np
import pytest
from gnuradio.polmod.band.signals import survey
from scipy.stats import binom

from support.bands import POLARISED, apart_deg, carrier, roll_off, shaped, spectrum_of, state, wide
from support.programs import program, write_sigmf
from support.signals import gaussian, public_data

RATE, COUNT = 100e3, 1 << 19
# The frequency, width, power or density, tilt and ellipticity of each.
SCENE = [
    (-0.3, 0.01, 100, -40, 0),
    (-0.2, 0, 0.03, -60, 20),
    (-0.07, 0.04, 3, 70, -10),
    (0.1, 0, 1e3, 30, 0),
    (0.104, 0, 0.1, -10, 0),
    (0.25, 0.08, 1, -20, -30),
]
# Each one's rms error over its bound, on 40 seeds. The floor under a weak one is itself uncertain.
EXCESS = [1, 1.4, 1.5, 1, 1.2, 2]


def floor_of(rng, count):
    return POLARISED @ gaussian(rng, 2, count)


def bound_deg(jones, width, level):
    """The Cramer-Rao bound on the angle between a state and its estimate, over a known floor."""
    floor = POLARISED @ POLARISED.conj().T
    gain = (jones.conj() @ np.linalg.inv(floor) @ jones).real
    other = np.array([-jones[1], jones[0]]).conj()
    leak = np.linalg.det(floor).real * gain if width else (other.conj() @ floor @ other).real
    looks, snr = (width * COUNT, level * gain) if width else (COUNT, np.inf)
    return np.degrees(np.sqrt(leak * (1 + 1 / snr) / (looks * level)))


def crowded_band(rng):
    waves = [
        wide(rng, state(*shape), level, at, width, COUNT)
        if width
        else carrier(state(*shape), level, at, COUNT)
        for at, width, level, *shape in SCENE
    ]
    return shaped(floor_of(rng, COUNT) + sum(waves), roll_off) + np.array([[0.3], [0.1j]])


def test_a_weak_wide_signal_on_a_sloping_floor_keeps_its_own_row(rng):
    """It is lost in about one scene of forty."""
    counts = [len(survey(*spectrum_of(crowded_band(rng), 4096)).signals) for _ in range(12)]

    assert counts.count(len(SCENE) + 1) >= 12 - binom.isf(1e-3, 12, 1 / 40)


@pytest.mark.parametrize("bins", [1024, 4096])
def test_each_signal_is_listed_once_with_its_own_state(rng, bins):
    path = write_sigmf("band", crowded_band(rng) / 200, RATE, 145e6)
    result = program(
        "polmod_rx.py", path, "--mode=signals", "--fft", bins, "--window", COUNT // bins
    )
    (dc,) = [row for row in result.rows if row["kind"] == "dc"]
    assert float(dc["freq_hz"]) == pytest.approx(145e6, abs=10)
    rows = [row for row in result.rows if row["kind"] != "dc"]
    assert len(rows) == len(SCENE)
    for row, excess, (at, width, level, *shape) in zip(rows, EXCESS, SCENE, strict=True):
        assert float(row["freq_hz"]) - 145e6 == pytest.approx(
            at * RATE, abs=30 + 0.05 * width * RATE
        )
        assert row["kind"] == ("wide" if width else "narrow")
        if width:
            assert float(row["bandwidth_hz"]) == pytest.approx(width * RATE, rel=0.2)
        minor = np.degrees(np.arctan(10 ** (-float(row["axial_ratio_db"]) / 20)))
        got = state(float(row["tilt_deg"]), minor * {"left": 1, "right": -1}.get(row["sense"], 0))
        # An error in two dimensions passes k times its rms with a chance of about exp(-k²).
        most = 3.2 * excess * bound_deg(state(*shape), width, level)
        assert apart_deg(got, state(*shape)) < max(most, 0.1)


@pytest.mark.parametrize(
    ("bins", "looks", "gains"),
    [
        (1024, 8, roll_off),
        (256, 200, roll_off),
        (512, 32, lambda f: np.where(abs(f) < 0.4, 1, 0.01)),
    ],
)
def test_noise_alone_gives_under_one_signal_in_100_windows(rng, bins, looks, gains):
    count, false = bins * looks, 0
    for _ in range(windows := 7_000_000 // count):
        air = shaped(floor_of(rng, count), gains) + 0.01 * gaussian(rng, 2, count)
        false += len(survey(*spectrum_of(air, bins)).signals)
    assert false <= binom.isf(1e-3, windows, 0.01)


@pytest.mark.parametrize("row", range(4))
def test_a_satellites_carrier_is_found_and_nothing_at_the_edges(row):
    folder = public_data("satellite_spectra")
    xx, yy, xy = (
        np.fromfile(folder / f"geo.{name}", kind).reshape(4, -1)[row]
        for name, kind in (("xx.f32", "f4"), ("yy.f32", "f4"), ("xy.c64", "c8"))
    )
    coherency = np.array([[xx, xy], [xy.conj(), yy]], dtype=complex).transpose(2, 0, 1)
    found = [signal for signal in survey(coherency, 3000).signals if not signal.is_dc(4096)]
    assert [round(signal.centre) for signal in found] == [2151]
    own = found[0].coherency - found[0].floor
    assert np.sqrt(own[1, 1].real / own[0, 0].real) == pytest.approx(1.5, abs=0.05)


def test_a_plain_measurement_says_where_the_signal_is(rng):
    air = gaussian(rng, 2, COUNT) + carrier(state(25), 0.01, 0.2, COUNT)
    path = write_sigmf("weak", air / 10, RATE)
    advice = program("polmod_rx.py", path, "--mode=measure", "--window=1s").errors
    options = advice.partition("measure that with ")[2].partition(",")[0].split()
    result = program("polmod_rx.py", path, "--mode=measure", "--window=1s", *options)
    assert "--follow" in advice
    assert result.column("tilt_deg") == pytest.approx(25, abs=4)


def test_an_empty_band_still_has_a_header(rng):
    result = program("polmod_rx.py", write_sigmf("n", floor_of(rng, 9000) / 20), "--mode=signals")
    assert result.text.startswith("time_s,freq_hz,bandwidth_hz,snr_db,tilt_deg")
    assert not result.rows
