# SPDX-License-Identifier: GPL-3.0-or-later
import os
from pathlib import Path

import numpy as np
import pytest
from gnuradio import polmod
from hypothesis import settings

# Only the simulated SoapySDR driver may load: real ones search USB and the network.
_DRIVER = Path(os.environ.get("POLMOD_BUILD_DIR", "build"), "soapy").absolute()
os.environ |= {"SOAPY_SDR_PLUGIN_PATH": str(_DRIVER), "SOAPY_SDR_ROOT": str(_DRIVER / "none")}

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(2024)


@pytest.fixture(params=polmod.instruction_sets())
def instruction_set(request):
    fastest = polmod.instruction_set()
    polmod.set_instruction_set(request.param)
    yield request.param
    polmod.set_instruction_set(fastest)


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
