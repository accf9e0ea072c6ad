# SPDX-License-Identifier: GPL-3.0-or-later
"""One network, written in each of the ways that the standard allows."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio.polmod import InputError
from gnuradio.polmod.files.tables.touchstone import read_readings, read_touchstone

FREQS = np.array([1e9, 2e9, 3e9])


def network(ports):
    rows, columns = np.indices((ports, ports)) + 1
    return (rows / 10 + 1j * columns / 10) * (FREQS / 1e9)[:, None, None]


def lines(values, form="ri", unit=1, order=(0, 1, 2), per_line=99):
    values = values.reshape(len(values), -1)
    size, angle = abs(values), np.angle(values, deg=True)
    parts = {
        "ri": (values.real, values.imag),
        "ma": (size, angle),
        "db": (20 * np.log10(size), angle),
    }
    pairs = np.stack(parts[form], axis=-1)
    return "".join(
        f"{FREQS[k] / unit:g} "
        + "".join(
            f"{a:.12g} {b:.12g}{chr(10) if (n + 1) % per_line == 0 else ' '}"
            for n, (a, b) in enumerate(pairs[k])
        )
        + "\n"
        for k in order
    )


def version_two(ports, *keywords):
    head = ["[Version] 2.0", "# Hz S RI R 50", f"[Number of Ports] {ports}", *keywords]
    return "\n".join([*head, "[Number of Frequencies] 3", "[Network Data]", ""])


TWO, THREE = network(2), network(3)
COLUMNS = TWO.swapaxes(1, 2)
MIRRORED = np.tril(THREE) + np.tril(THREE, -1).swapaxes(1, 2)
NOISE = "1e9 1.5 0.3 45 0.4\n2e9 1.6 0.3 50 0.4\n"
FORMS = {
    "no S": ("s2p", "# Hz RI\n" + lines(COLUMNS), TWO),
    "any order": ("s2p", "# R 75 db MHz s\n" + lines(COLUMNS, "db", 1e6), TWO),
    "all defaults": ("s2p", "#\n" + lines(COLUMNS, "ma", 1e9), TWO),
    "falling": ("s2p", "# Hz S RI\n" + lines(COLUMNS, order=(2, 1, 0)), TWO),
    "noise data": ("s2p", "# Hz S RI\n" + lines(COLUMNS) + NOISE, TWO),
    "second option line": ("s2p", "# Hz RI\n# GHz MA\n" + lines(COLUMNS), TWO),
    "21_12": ("s2p", version_two(2, "[Two-Port Data Order] 21_12") + lines(COLUMNS) + "[End]", TWO),
    "12_21": ("ts", version_two(2, "[two-port data order] 12_21") + lines(TWO, per_line=2), TWO),
    "reference and information": (
        "s2p",
        version_two(2, "[Reference]\n50\n75", "[Begin Information]\n[x] 1\n2\n[End Information]")
        + f"{lines(COLUMNS)}[Noise Data]\n{NOISE}[End]",
        TWO,
    ),
    "three ports": ("s3p", "# Hz RI\n" + lines(THREE, per_line=3), THREE),
    "lower": (
        "s3p",
        version_two(3, "[Matrix Format] Lower") + lines(MIRRORED[:, *np.tril_indices(3)]),
        MIRRORED,
    ),
    "upper": (
        "s3p",
        version_two(3, "[Matrix Format] upper") + lines(MIRRORED[:, *np.triu_indices(3)]),
        MIRRORED,
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_network(form):
    suffix, text, wanted = FORMS[form]
    Path(f"x.{suffix}").write_text(text)

    freqs, s = read_touchstone(f"x.{suffix}")

    np.testing.assert_array_equal(freqs, FREQS)
    np.testing.assert_allclose(s, wanted, atol=1e-9)


def test_overlapping_segments_keep_every_row():
    Path("x.s2p").write_text("# Hz RI\n" + lines(COLUMNS, order=(0, 1, 2, 1, 2)))

    assert read_touchstone("x.s2p")[0].tolist() == [1e9, 2e9, 2e9, 3e9, 3e9]


def test_only_the_parameters_in_use_must_be_numbers():
    Path("x.s2p").write_text("# Hz RI\n1 nan nan 0.5 0 NaN -1.#IND 0 0\n")

    assert read_readings(["x.s2p"], [], 1)[1].tolist() == [[0.5]]
    with pytest.raises(InputError, match="S12 is not a number at 1 Hz"):
        read_readings(["x.s2p"], ["S12"], 1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (version_two(2) + lines(COLUMNS, order=(0, 1)), "states 3 frequencies but has 2"),
        ("# Hz RI\n1 1 0 2 0 3 0 4\n2 1 0 2 0 3 0 4 0\n", "line 3"),
        ("# Hz RI\n1 1 0 two 0 3 0 4 0\n", "'two' is not a number"),
        ("# Hz XY\n1 1 0 2 0 3 0 4 0\n", "'xy' is not a word"),
    ],
)
def test_damage_is_named(text, cause):
    Path("x.s2p").write_text(text)

    with pytest.raises(InputError, match=cause):
        read_touchstone("x.s2p")
