# SPDX-License-Identifier: GPL-3.0-or-later
"""The remedy for a failed import depends on where Python came from."""

import sys
from pathlib import Path

import pytest
from gnuradio.polmod import installation


@pytest.mark.parametrize(
    ("error", "on_the_system", "under_conda"),
    [
        ('referenced unknown base type "gr::block"', "the system's", "conda install"),
        ("numpy.core.multiarray failed to import", "the system's", "--force-reinstall"),
        ("libgnuradio-polmod.so.0: cannot open shared object file", "ldconfig", "$CONDA_PREFIX"),
    ],
)
def test_conda_has_remedies_of_its_own(monkeypatch, error, on_the_system, under_conda):
    monkeypatch.setattr(sys, "base_prefix", str(Path.cwd()))
    usual = installation.explain(ImportError(error))
    Path("conda-meta").mkdir()
    for_conda = installation.explain(ImportError(error))

    assert on_the_system in usual and under_conda not in usual
    assert under_conda in for_conda and on_the_system not in for_conda
