# SPDX-License-Identifier: GPL-3.0-or-later
import re

import numpy as np
import pytest
from gnuradio.polmod import Polarisation, antenna
from hypothesis import example, given
from hypothesis import strategies as st

from support.signals import gaussian, linear, public_data, tilt_error

LONGITUDES = st.floats(-180, 180)
LATITUDES = st.floats(-90, 90) | st.sampled_from([-90, 0, 90])
STATES = st.builds(
    Polarisation.from_poincare, LONGITUDES | st.sampled_from([-180, -90, 0, 90]), LATITUDES
)


def assert_same(one, other):
    np.testing.assert_allclose(one.stokes, other.stokes, atol=5e-5)


@given(STATES)
def test_every_form_leads_back(state):
    for basis in ("linear", "diagonal", "circular"):
        assert_same(Polarisation.from_ratio(state.ratio(basis), basis), state)
    assert_same(Polarisation.from_stokes(3 * state.stokes), state)
    assert_same(Polarisation.from_poincare(*state.poincare_deg), state)
    assert_same(Polarisation.from_ellipse(state.tilt_deg, state.axial_ratio_db, state.sense), state)
    assert_same(state.receiving().receiving(), state)
    np.testing.assert_allclose(state.orthogonal().stokes[1:], -state.stokes[1:], atol=1e-12)


def test_the_poles_and_the_axes():
    states = Polarisation.from_ratio([-1j, 1j, 0, np.inf, 1, -1])

    assert states.sense.tolist() == ["right", "left", *["linear"] * 4]
    np.testing.assert_allclose(states.poincare_deg[1], [-90, 90, 0, 0, 0, 0], atol=1e-9)
    np.testing.assert_allclose(states.tilt_deg[2:], [0, -90, 45, -45])
    np.testing.assert_allclose(states.ratio("circular")[1:], [0, 1, -1, 1j, -1j], atol=1e-12)
    assert abs(states.ratio("circular")[0]) > 1e12
    assert abs(states[4].ratio("diagonal")) < 1e-12


@given(STATES, STATES)
@example(Polarisation.from_ratio(-1j), Polarisation.from_ratio(1j))
def test_the_standards_three_forms_of_the_efficiency(wave, matched):
    efficiency = wave.efficiency(matched)

    arc = np.arccos(np.clip(wave.stokes[1:] @ matched.stokes[1:], -1, 1))
    assert efficiency == pytest.approx(np.cos(arc / 2) ** 2, abs=1e-9)
    for basis in ("linear", "diagonal", "circular"):
        w, r = wave.ratio(basis), matched.ratio(basis)
        if max(abs(w), abs(r)) < 1e30:
            assert efficiency == pytest.approx(
                abs(1 + w * np.conj(r)) ** 2 / (1 + abs(w) ** 2) / (1 + abs(r) ** 2), abs=1e-9
            )
    w, r = (
        10 ** min(s.axial_ratio_db / 20, 12) * (1 if s.ellipticity_deg < 0 else -1)
        for s in (wave, matched)
    )
    cos = np.cos(2 * np.radians(wave.tilt_deg - matched.tilt_deg))
    both = (1 + w**2) * (1 + r**2)
    assert efficiency == pytest.approx(
        (both + 4 * w * r + (1 - w**2) * (1 - r**2) * cos) / (2 * both), abs=1e-9
    )


def test_receiving_polarisation_and_discrimination():
    state = Polarisation.from_ellipse(30, 3, "right")

    assert (state.receiving().tilt_deg, state.receiving().sense) == (pytest.approx(-30), "right")
    ratio = 10 ** (3 / 20)
    assert state.cross_polar_db(Polarisation.from_ratio(-1j)) == pytest.approx(
        20 * np.log10((ratio + 1) / (ratio - 1))
    )


def test_against_nec2s_own_columns():
    text = public_data("nec_patterns/helix-small.nout").read_text()
    rows = np.array(re.findall(r"(\S+) +(\S+) +(RIGHT|LEFT) +(\S+) +(\S+) +(\S+) +(\S+)\n", text))
    axial, tilt, theta, theta_deg, phi, phi_deg = rows[:, [0, 1, 3, 4, 5, 6]].astype(float).T

    state = antenna.phase_amplitude(
        theta * np.exp(1j * np.radians(theta_deg)), phi * np.exp(1j * np.radians(phi_deg))
    ).state

    assert len(rows) > 100
    assert state.sense.tolist() == np.char.lower(rows[:, 2]).tolist()
    np.testing.assert_allclose(10 ** (-state.axial_ratio_db / 20), axial, atol=3e-4)
    assert abs(tilt_error(state.tilt_deg, tilt))[axial < 0.97].max() < 0.2


def test_against_pypolar(rng):
    jones = pytest.importorskip("pypolar.jones")
    for vector in gaussian(rng, 200, 2):
        state, stokes = Polarisation.from_jones(vector), jones.jones_to_stokes(vector)
        np.testing.assert_allclose(state.stokes, stokes / stokes[0], atol=1e-9)
        assert tilt_error(
            state.tilt_deg, np.degrees(jones.ellipse_azimuth(vector))
        ) == pytest.approx(0, abs=1e-6)
        major, minor = sorted(jones.ellipse_axes(vector), reverse=True)
        assert state.axial_ratio_db == pytest.approx(20 * np.log10(major / minor), abs=1e-6)


def test_the_four_methods_and_what_each_cannot_know():
    field = linear(25) - 0.25j * linear(115)  # right-hand, 12.04 dB
    angles, spin = np.arange(0, 180, 10), 7 + np.arange(100) * 360 / 41.5
    levels = [*abs(field @ linear([0, 90, 45, 135])), abs(field @ [1, 1j]), abs(field @ [1, -1j])]

    for result, tilt, sense in [
        (antenna.polarisation_pattern(angles, abs(field @ linear(angles))), 25, ""),
        (antenna.rotating_source(abs(field @ linear(spin)), 41.5), np.nan, ""),
        (antenna.rotating_source(abs(field @ linear(spin)), 41.5, 7), 25, ""),
        (antenna.amplitude_components(*levels[:4]), 25, ""),
        (antenna.amplitude_components(*levels), 25, "right"),
        (antenna.phase_amplitude(*field), 25, "right"),
        (antenna.phase_amplitude(*field @ linear([45, 135]), "diagonal"), 25, "right"),
    ]:
        columns = result.columns()
        np.testing.assert_allclose(columns["axial_ratio_db"], 20 * np.log10(4))
        np.testing.assert_allclose(columns["tilt_deg"], tilt)
        assert (columns["sense"] == sense).all()
