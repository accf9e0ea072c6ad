# SPDX-License-Identifier: GPL-3.0-or-later
"""Beamwidths of a beam whose 3 dB contour is a known ellipse, wherever it points."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio.polmod import antenna
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from support.programs import program
from support.signals import public_data, tilt_error


def elliptical_beam(theta, phi, beam, narrow_plane=90, widths=(60, 120)):
    """Right-hand (E_theta, E_phi), whose axial ratio rises as the square of the angle off it."""
    axes = Rotation.from_euler("ZYZ", [beam[1], beam[0], narrow_plane - beam[1]], degrees=True)
    theta, phi = np.radians([theta, phi])
    towards = np.c_[np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)]
    x, y, z = axes.inv().apply(towards).T
    off, bearing = np.degrees(np.arccos(z.clip(-1, 1))), np.arctan2(y, x)
    ratio_db = (
        12 * off**2 * ((np.cos(bearing) / widths[0]) ** 2 + (np.sin(bearing) / widths[1]) ** 2)
    )
    parts = np.c_[np.ones(len(off)), -1j * 10 ** (-ratio_db / 20)]
    return parts * np.exp(-((off / 70) ** 2))[:, None]


def lines(*columns):
    return "".join(" ".join(f"{x:.7E}" for x in row) + "\n" for row in np.c_[columns])


def write_cuts(thetas, phis, *beam, **shape):
    text = ""
    for phi in phis:
        fields = elliptical_beam(thetas, np.full(len(thetas), phi), *beam, **shape)
        text += f"A cut\n{thetas[0]} {thetas[1] - thetas[0]} {len(thetas)} {phi} 1 1 2\n"
        text += lines(fields.view(float))
    Path("field").write_text(text)


def summary():
    columns = antenna.FarField.of(antenna.read_far_field("field")).beam_columns()
    return {name: values[0] for name, values in columns.items()}


def assert_widths(got, narrow_plane, widths=(60, 120), share=0.01):
    assert (got["beamwidth_deg"], got["widest_beamwidth_deg"]) == pytest.approx(widths, rel=share)
    # A width changes by under 1% within 10 degrees of the narrowest plane, and 5 of the widest.
    assert abs(tilt_error(got["beamwidth_plane_deg"], narrow_plane)) < 10
    assert abs(tilt_error(got["widest_plane_deg"], narrow_plane + 90)) < 5
    assert (got["beamwidth_is"], got["widest_is"], got["planes"]) == (*["interpolated"] * 2, "all")


def test_a_squinted_beam_is_narrowest_across_its_squint():
    write_cuts(np.arange(0, 91, 5), range(0, 360, 15), (5, 0))

    result = program("polmod_antenna.py", "field", "field", "--summary")

    assert result.column("beamwidth_deg") == pytest.approx([60], abs=0.6)
    assert result.column("widest_beamwidth_deg") == pytest.approx([120], abs=0.6)
    assert "120.0° in the widest" in result.errors
    assert list(result.rows[0])[13:17] == ["beamwidth_is", "band_low_hz", "band_high_hz", "band_is"]


@settings(max_examples=12, suppress_health_check=list(HealthCheck))
@given(st.integers(0, 35), st.integers(0, 71), st.integers(0, 179), st.booleans())
def test_the_beam_may_point_anywhere(theta_step, phi_step, narrow_plane, is_signed):
    beam = 5 * theta_step, 5 * phi_step
    grid = (
        (range(-180, 181, 5), range(0, 180, 5))
        if is_signed
        else (range(0, 181, 5), range(0, 361, 5))
    )
    write_cuts(np.array(grid[0]), grid[1], beam, narrow_plane)

    assert_widths(summary(), narrow_plane)


def test_a_pencil_beam():
    write_cuts(np.arange(-100, 101) / 100, range(0, 180, 5), (0.3, 40), 20, widths=(0.3, 0.6))

    assert_widths(summary(), 20, (0.3, 0.6), share=0.02)


@pytest.mark.parametrize("grid", [1, 4, 5])
def test_grasps_grids_give_the_widths_and_a_plot(grid):
    a, b = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-0.6, 0.6, 61)] * 2))
    x, y = {
        1: (a, b),
        4: (-np.sin(a) * np.cos(b), np.sin(b)),
        5: np.array([-a, b]) * np.sinc(np.hypot(a, b) / np.pi),
    }[grid]
    angles = np.degrees([np.arcsin(np.hypot(x, y)), np.arctan2(y, x)])
    fields = elliptical_beam(*angles, angles[:, 35 * 61 + 34], 30, (20, 40))
    edge = 0.6 if grid == 1 else np.degrees(0.6)
    head = (
        f"Field data in grid\n++++\n1\n1 1 2 {grid}\n0 0\n{-edge} {-edge} {edge} {edge}\n61 61 0\n"
    )
    Path("field").write_text(head + lines(fields.view(float)))

    assert_widths(summary(), 30, (20, 40))
    if grid == 1:
        program("polmod_antenna.py", "field", "field", "--summary", "--plot", "a.svg")
        assert "Pattern" in Path("a.svg").read_text()


def test_a_turned_frame_gives_the_planes_in_the_models():
    """The workplane's own z is the model's x, and its U is the model's y."""
    theta, phi = (a.ravel() for a in np.meshgrid(np.arange(0, 91, 5), np.arange(0, 360, 5)))
    Path("field").write_text(
        "##File Type: Far field\n#Frequency: 1e9\n#U-Vector: (0, 1, 0)\n#V-Vector: (0, 0, 1)\n"
        "#No. of Theta Samples: 19\n#No. of Phi Samples: 72\n"
        '# "Theta" "Phi" "Re(Etheta)" "Im(Etheta)" "Re(Ephi)" "Im(Ephi)"\n'
        + lines(theta, phi, elliptical_beam(theta, phi, (0, 0), 0).view(float))
    )

    got = summary()

    assert (got["theta_deg"], got["phi_deg"]) == (90, 0)
    assert_widths(got, 90)


def test_two_cuts_say_nothing_of_the_planes_between():
    write_cuts(np.arange(-90, 91), [22.5, 112.5], (0, 0), 22.5 + 45)

    got = summary()

    slanted = 1 / np.sqrt((1 / 60**2 + 1 / 120**2) / 2)
    assert (got["beamwidth_deg"], got["planes"]) == (pytest.approx(slanted, abs=0.1), "some")
    assert got["beamwidth_plane_deg"] % 90 == 22.5


def test_a_width_that_the_data_cuts_short_is_a_bound():
    write_cuts(np.arange(0, 46, 5), range(0, 360, 15), (0, 0))

    got = summary()

    assert (got["beamwidth_deg"], got["beamwidth_is"]) == (pytest.approx(60, 0.01), "interpolated")
    assert (got["widest_beamwidth_deg"], got["widest_is"]) == (pytest.approx(90, 1e-3), "at least")


def test_a_real_squinted_element_is_as_narrow_as_its_cuts_show():
    """In its narrowest plane through the pole, the file's own points are under 3 dB over 62°."""
    patterns = antenna.read_far_field(public_data("far_fields/squinted_element.cut"))

    on_axis, in_beam = (antenna.FarField.of(patterns, b).beam_columns() for b in ((0, 0), None))

    assert on_axis["beamwidth_deg"] == pytest.approx([62], abs=1)
    assert in_beam["theta_deg"] == 6
    assert 62 - 6 < in_beam["beamwidth_deg"] < 62
