# SPDX-License-Identifier: GPL-3.0-or-later
"""Antennas and their coupling, from Cartesian fields."""

import csv

import numpy as np

from .signals import NEC, linear, tilt_error


def field_of(tilt_deg, axial_ratio_db, sense, roll_deg=0):
    minor = {"right": -1j, "left": 1j}[sense] * 10 ** (-axial_ratio_db / 20)
    return linear(np.add(tilt_deg, roll_deg)) + minor * linear(np.add(tilt_deg, roll_deg) + 90)


def coupling(tx, rx, roll_deg):
    """The two face each other with their y axes parallel, so their x axes are opposed."""
    sent, taken = field_of(*tx), field_of(*rx, roll_deg)
    return -sent[0] * taken[0] + sent[1] * taken[1]


def assert_matches_nec(rows, name, roll_deg=0):
    with (NEC / "expected.csv").open() as file:
        wanted = [row for row in csv.DictReader(file) if row["antenna"] == name]
    assert len(rows) == len(wanted) == 21
    for got, true in zip(rows, wanted, strict=True):
        assert (float(got["freq_hz"]), got["sense"]) == (float(true["freq_hz"]), true["sense"])
        assert abs(tilt_error(got["tilt_deg"], float(true["tilt_deg"]) + roll_deg)) < 0.3
        if float(true["axial_ratio_db"]) < 35:
            assert abs(float(got["axial_ratio_db"]) - float(true["axial_ratio_db"])) < 0.2
