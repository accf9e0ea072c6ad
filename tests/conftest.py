# SPDX-License-Identifier: GPL-3.0-or-later
import gc
import os
from pathlib import Path

import hypothesis
import pytest
from gnuradio import polmod

from support.seeds import chosen_seed, generator

# Only the simulated SoapySDR driver may load: real ones search USB and the network.
_DRIVER = Path(os.environ.get("POLMOD_BUILD_DIR", "build"), "soapy").absolute()
os.environ |= {"SOAPY_SDR_PLUGIN_PATH": str(_DRIVER), "SOAPY_SDR_ROOT": str(_DRIVER / "none")}

# One of these that began last would keep a worker busy long after the others had finished.
_SLOW_FIRST = (
    "/viewer/",
    "/antenna/",
    "/band/",
    "/test_manual.py",
    "/grc/",
    "/station/",
    "/radios/",
    "/cli/",
)

hypothesis.settings.register_profile("seeded", database=None, deadline=None)
hypothesis.settings.load_profile("seeded")


def pytest_configure():
    chosen_seed()  # a bad one is refused before any test is collected


def pytest_report_header():
    return f"POLMOD_SEED={chosen_seed()}"


def _place_in_run(item):
    names = [name for name in _SLOW_FIRST if name in item.nodeid]
    return _SLOW_FIRST.index(names[0]) if names else len(_SLOW_FIRST)


def pytest_collection_modifyitems(items):
    items.sort(key=_place_in_run)
    gc.freeze()  # a collection need not go through all that has been imported
    for item in items:
        if hasattr(item.function, "hypothesis"):
            hypothesis.seed(chosen_seed())(item.function)


@pytest.fixture
def rng():
    return generator()


@pytest.fixture(params=polmod.instruction_sets())
def instruction_set(request):
    fastest = polmod.instruction_set()
    polmod.set_instruction_set(request.param)
    yield request.param
    polmod.set_instruction_set(fastest)


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
