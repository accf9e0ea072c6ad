# SPDX-License-Identifier: GPL-3.0-or-later
"""An RSPduo's two tuners, through gr-sdrplay3. Its SoapySDR driver gives only one."""

from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from typing import Any

from ..errors import InputError, RunError
from .settings import Radio, Tuning

_FREQUENCIES_HZ = 1e3, 2e9
# The driver takes reductions of gain. Up to each frequency, the RF stage has these.
_RF_STEPS_DB = {
    60e6: (0, 6, 12, 18, 37, 42, 61),
    420e6: (0, 6, 12, 18, 20, 26, 32, 38, 57, 62),
    1e9: (0, 7, 13, 19, 20, 27, 33, 39, 45, 64),
    2e9: (0, 6, 12, 20, 26, 32, 38, 43, 62),
}
_LEAST_IF_DB, _USUAL_IF_DB, _MOST_IF_DB = 20, 40, 59
#: The gain at which nothing is reduced that need not be.
_HIGHEST_GAIN_DB, _USUAL_GAIN_DB = 100, 70


def _module() -> Any:
    for name in ("gnuradio.sdrplay3", "sdrplay3"):
        with suppress(ModuleNotFoundError):
            return import_module(name)
    raise RunError(
        "an RSPduo needs gr-sdrplay3: install SDRplay's API from sdrplay.com, and then build "
        "github.com/fventuri/gr-sdrplay3 for this GNU Radio"
    )


def _reductions(gain_db: float, freq_hz: float) -> tuple[int, int]:
    """Of the RF and the IF stage. The IF's stays as near the middle of its range as it can."""
    if not 0 <= gain_db <= _HIGHEST_GAIN_DB:
        raise InputError(f"this radio's gain runs from 0 to {_HIGHEST_GAIN_DB} dB")
    total = round(_HIGHEST_GAIN_DB + _LEAST_IF_DB - gain_db)
    steps = next(steps for highest, steps in _RF_STEPS_DB.items() if freq_hz <= highest)
    usable = [step for step in steps if _LEAST_IF_DB <= total - step <= _MOST_IF_DB]
    rf = min(usable, key=lambda step: abs(total - step - _USUAL_IF_DB))
    return rf, total - rf


def set_frequency(block: Any, channels: range, freq_hz: float) -> None:
    if not _FREQUENCIES_HZ[0] <= freq_hz <= _FREQUENCIES_HZ[1]:
        raise InputError("an RSPduo tunes from 1 kHz to 2 GHz")
    block.set_center_freq(freq_hz)


def set_gains(block: Any, channels: range, setting: tuple[tuple[float, float], float]) -> None:
    """Takes the two gains and the frequency, on which the steps depend."""
    gains, freq_hz = setting
    first, second = (_reductions(gain, freq_hz) for gain in gains)
    for stage, one, other in zip(("RF", "IF"), first, second, strict=True):
        block.set_gain(-one, -other, stage)


def open_source(serial: str, tuning: Tuning) -> Radio:
    if tuning.channels != 2:
        raise InputError("an RSPduo has two tuners, and needs no --switched")
    module, freq_hz = _module(), tuning.freq_hz or 0.0
    stream = module.stream_args(output_type="fc32", channels_size=2)
    block = module.rspduo(
        serial,
        rspduo_mode="Dual Tuner (diversity reception)",
        antenna="Both Tuners",
        stream_args=stream,
    )
    rate = block.set_sample_rate(tuning.samp_rate)
    set_frequency(block, range(2), freq_hz)
    block.set_bandwidth(0)  # the widest that suits the rate
    block.set_gain_modes(False, False)
    gain = _USUAL_GAIN_DB if tuning.gain_db is None else tuning.gain_db
    second = gain if tuning.second_gain_db is None else tuning.second_gain_db
    set_gains(block, range(2), ((gain, second), freq_hz))
    block.set_sample_sequence_gaps_check(True)
    radio = tuning.read_back(block, [rate], [block.get_center_freq()], gain)
    if rate == tuning.samp_rate:
        return radio
    return replace(radio, notes=("an RSPduo's rates are 62.5k, 125k, 250k, 500k, 1M and 2M",))
