# SPDX-License-Identifier: GPL-3.0-or-later
"""Polarisation demodulation and measurement from two coherent channels."""

from importlib import import_module
from typing import Any

from .installation import explain

try:
    from . import polmod_python as polmod_python
except ImportError as error:
    raise ImportError(explain(error)) from error

from . import antenna, arrays, jobs
from .antenna import Polarisation
from .blocks.band.audio import audio_demodulator, usb_audio
from .blocks.band.diversity_receiver import diversity_receiver
from .blocks.band.follower import follower
from .blocks.band.pass_combiner import pass_combiner
from .blocks.band.signal_combiner import signal_combiner
from .blocks.band.spectrometer import signal_finder, spectrometer
from .blocks.band.zoom_spectrometer import zoom_spectrometer
from .blocks.core.calibration_capture import calibration_capture
from .blocks.core.correction import three_term_correction
from .blocks.core.estimators import ratio_estimator, symbol_integrator
from .blocks.core.polarimeter import polarimeter
from .blocks.front_end.front_end import front_end
from .blocks.front_end.overload_meter import overload_meter
from .blocks.link.channel_simulator import channel_simulator
from .blocks.link.frame_decoder import frame_decoder
from .blocks.link.host_transmitter import host_transmitter
from .blocks.link.receiver import receiver
from .blocks.link.symbol_receiver import symbol_receiver
from .blocks.link.tilt_modulator import tilt_modulator
from .blocks.link.tilt_slicer import tilt_slicer
from .blocks.link.transmitter import transmitter
from .calibration import Calibration, Capture, RadioSettings, Standard
from .errors import (
    CalibrationError,
    CalibrationWarning,
    FitWarning,
    InputError,
    RunError,
    SenseWarning,
)
from .link.transfer import FilePieces
from .maths.alphabet import Alphabet
from .polmod_python import VERSION as __version__
from .polmod_python import (
    carrier_tracker,
    channel_aligner,
    dc_remover,
    frame_sync,
    instruction_set,
    instruction_sets,
    interference_filter,
    polarisation_combiner,
    ratio_to_tilt,
    reference_lock,
    set_instruction_set,
    size_output_buffers,
    switched_pair,
    tilt_rotator,
)
from .radios.rotator import Rotator
from .streams.inputs.source import source
from .streams.outputs.radio_sink import radio_sink
from .streams.outputs.sound_sink import sound_sink
from .streams.outputs.timf2_sink import timf2_sink
from .streams.servers.rigctl import rigctl_server
from .streams.servers.rtl_tcp import rtl_tcp_sink

__all__ = [
    "Alphabet",
    "Calibration",
    "CalibrationError",
    "CalibrationWarning",
    "Capture",
    "FilePieces",
    "FitWarning",
    "InputError",
    "Polarisation",
    "RadioSettings",
    "Rotator",
    "RunError",
    "SenseWarning",
    "Standard",
    "__version__",
    "antenna",
    "arrays",
    "audio_demodulator",
    "calibration_capture",
    "carrier_tracker",
    "channel_aligner",
    "channel_simulator",
    "dc_remover",
    "diversity_receiver",
    "follower",
    "frame_decoder",
    "frame_sync",
    "front_end",
    "host_transmitter",
    "instruction_set",
    "instruction_sets",
    "interference_filter",
    "jobs",
    "overload_meter",
    "pass_combiner",
    "polarimeter",
    "polarisation_combiner",
    "radio_sink",
    "ratio_estimator",
    "ratio_to_tilt",
    "receiver",
    "reference_lock",
    "rigctl_server",
    "rtl_tcp_sink",
    "set_instruction_set",
    "signal_combiner",
    "signal_finder",
    "size_output_buffers",
    "sound_sink",
    "source",
    "spectrometer",
    "switched_pair",
    "symbol_integrator",
    "symbol_receiver",
    "three_term_correction",
    "tilt_modulator",
    "tilt_rotator",
    "tilt_slicer",
    "timf2_sink",
    "transmitter",
    "usb_audio",
    "zoom_spectrometer",
]


_DISPLAYS = {
    "polarisation_display": ".display.block",
    "band_display": ".display.band_block",
    "zoom_display": ".display.zoom_block",
    "signal_list": ".display.signal_list",
}


def __getattr__(name: str) -> Any:
    """Loads a display, and Qt with it, only when it is asked for."""
    if name not in _DISPLAYS:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    try:
        return getattr(import_module(_DISPLAYS[name], __name__), name)
    except ImportError as error:
        raise ImportError(
            f"the display needs python3-pyqt5 and python3-pyqtgraph: {error}"
        ) from error
