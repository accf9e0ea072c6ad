# SPDX-License-Identifier: GPL-3.0-or-later
"""All the tests' randomness, which POLMOD_SEED chooses."""

import os

import numpy as np
import pytest


def chosen_seed():
    text = os.environ.get("POLMOD_SEED") or "2024"
    if not text.isdecimal():
        raise pytest.UsageError(f"POLMOD_SEED must be a whole number from 0 up, not {text!r}")
    return int(text)


def generator(stream=0):
    """Equal streams give equal numbers, and others independent ones."""
    return np.random.default_rng([chosen_seed(), stream])


def block_seed(stream=0):
    """For a block or the simulated radio. It fits an int, and is not 0, which reads the clock."""
    return int(generator(stream).integers(1, 1 << 30))
