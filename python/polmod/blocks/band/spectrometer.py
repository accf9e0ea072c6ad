# SPDX-License-Identifier: GPL-3.0-or-later
"""Calibrated spectra, and the signals in them."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ...band.floor import Floor
from ...band.grouping import Slices
from ...band.reading import signal_columns
from ...band.spectrum import Spectrum
from ...calibration.band import bins_of
from ...errors import InputError
from ...files.output import PathName
from ...maths.coherency import coherency_of_parts, seen_through
from ...maths.matrices import inverse
from ...maths.readout import Columns
from ...polmod_python import coherency_meter, size_output_buffers
from ...settings import RadioSettings
from ...units import Length
from ..core.calibrated import OPTIONS_HELP, CalibratedInput
from ..front_end.setup import CalibrationSource
from ..support.base import PythonBlock, item_types, port_range
from ..support.windows import (
    RowOutlet,
    WindowState,
    coherency_type,
    runs_between_tags,
)
from ..support.wiring import connect_all, outputs_of

FEWEST_BINS, FEWEST_SPECTRA = 32, 4
_SIGNALS = pmt.intern("signals")


def usual_bins(window_samples: float, most: int = 4096) -> int:
    """A power of two that leaves 16 spectra or more in a window."""
    return int(np.clip(2 ** np.floor(np.log2(max(window_samples / 16, 1))), FEWEST_BINS, most))


class _spectrum_readout(PythonBlock):
    is_terminal = True

    def __init__(
        self, radio: RadioSettings, spoiled: np.ndarray, spectrum_s: float, slices: int
    ) -> None:
        bins = len(spoiled)
        outputs = port_range(0, item_types([np.float32] * 4, bins))
        super().__init__("spectrum_readout", [coherency_type(bins * slices)], outputs)
        self._radio, self._spoiled, self._spectrum_s = radio, spoiled, spectrum_s
        self._slices = slices
        self.listeners: list[Callable[[Spectrum], object]] = []
        #: If it is set, the signals of each spectrum go there, and to the message port.
        self.outlet: RowOutlet | None = None
        self.with_stokes = False
        self.message_port_register_out(_SIGNALS)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        size_output_buffers(self.gateway, 16)

    def restart(self) -> None:
        self._state = WindowState(1, self._spectrum_s, self._radio)
        self._floor: Floor | None = None

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count, state = min(len(items) for items in [*input_items, *output_items]), self._state
        self._outputs = len(output_items)
        for run in runs_between_tags(self, 0, count, self._obey):
            with np.errstate(invalid="ignore"):
                to_wave = np.where(self._spoiled[:, None, None], np.nan, inverse(state.matrix))
            for k, time_s in enumerate(state.next_times(run.stop - run.start), run.start):
                spectrum = self._spectrum_of(input_items[0][k], to_wave, time_s)
                for output, values in zip(output_items, spectrum.stokes.T, strict=False):
                    output[k] = values
                self._publish(spectrum)
        self.consume_each(count)
        return count

    def _spectrum_of(self, item: np.ndarray, to_wave: np.ndarray, time_s: float) -> Spectrum:
        state, parts, slices = self._state, item.reshape(self._slices, -1, 4), None
        looks = np.diff(np.arange(self._slices + 1) * state.window // self._slices)
        mean = np.tensordot(looks / state.window, parts, 1)
        wave = seen_through(to_wave, coherency_of_parts(mean))
        if self._slices > 1:
            slices = Slices(parts[looks > 0], looks[looks > 0], to_wave)
        seconds, freq_hz = state.window * self._spectrum_s, bins_of(state.radio, len(wave))
        return Spectrum(time_s, seconds, freq_hz, wave, state.window, slices, self._floor)

    def _obey(self, tag: Any) -> None:
        self._state.obey(tag)
        if str(tag.key) in ("tuning", "calibration"):
            self._floor = None
        for port in range(self._outputs):
            self.add_item_tag(port, tag)

    def _publish(self, spectrum: Spectrum) -> None:
        for listener in self.listeners:
            listener(spectrum)
        if self.outlet:
            signals, self._floor = spectrum.survey.signals, spectrum.survey.floor
            columns = signal_columns(signals, spectrum.freq_hz, spectrum.time_s, self.with_stokes)
            self.outlet.publish(columns)
            for k in range(len(signals)):
                row = {name: values[k].item() for name, values in columns.items()}
                self.message_port_pub(_SIGNALS, pmt.to_pmt(row))


class spectrometer(CalibratedInput):
    """Takes two channels, and gives the wave's Stokes I, Q, U and V as vectors of bins.

    All four outputs are optional. They are in full-scale power, noise included, and V is positive
    for the left hand.

    window: spectra to average, or text such as "1s".
    calibration: a Calibration or its file.
    on_spectrum: called with each Spectrum, on one of the flowgraph's threads."""

    __doc__ += OPTIONS_HELP
    _fewest_spectra = _slices = 1

    def __init__(
        self,
        window: Length = "1s",
        calibration: CalibrationSource | None = None,
        *,
        bins: int = 4096,
        on_spectrum: Callable[[Spectrum], object] | None = None,
        **options: Any,
    ) -> None:
        sizes = [gr.sizeof_float * max(bins, 1)] * 4
        super().__init__(type(self).__name__, sizes, calibration, **options)
        self._set_bins(bins, FEWEST_BINS)
        estimator = coherency_meter(self._spectra_in(window), bins, slices=self._slices)
        connect_all(self, self._attach(self._steady_for(estimator.window() * bins)), estimator)
        spectrum_s = bins / self.front_end.samp_rate
        self._readout = _spectrum_readout(
            self.settings, self._reference_bins(), spectrum_s, self._slices
        )
        if on_spectrum:
            self.add_listener(on_spectrum)
        self.connect(estimator, self._readout)
        self._give(outputs_of(self._readout, 4))
        self._finish(estimator)

    @property
    def window_samples(self) -> int:
        return self._estimator.window() * self._bins

    @property
    def bins(self) -> int:
        return self._bins

    def add_listener(self, on_spectrum: Callable[[Spectrum], object]) -> None:
        self._readout.listeners.append(on_spectrum)

    def set_window(self, window: Length) -> None:
        self._estimator.set_window(self._spectra_in(window))

    def set_focus(self, bins: slice | None) -> None:
        """Makes the standards those of the one signal in these bins, or again of every bin."""
        if self._calibrator:
            self._calibrator.capture.focus = bins

    def _spectra_in(self, window: Length) -> int:
        if (spectra := self._items_in(window)) < self._fewest_spectra:
            raise InputError(
                f"a window needs {self._fewest_spectra} spectra or more, not {spectra}; "
                "give a longer --window or a smaller --fft"
            )
        return spectra


class signal_finder(spectrometer):
    """A spectrometer that also lists each signal over the floor, with its own polarisation.

    Each gives a dictionary on the port `signals` in each window.

    window: spectra to average, or text such as "1s".
    calibration: a Calibration or its file.
    stokes: add the Stokes parameters to the rows.
    log: a CSV file to add the rows to.
    on_rows: called with each window's columns, on one of the flowgraph's threads."""

    __doc__ += OPTIONS_HELP
    _fewest_spectra, _slices, _cancels = FEWEST_SPECTRA, 8, True

    def __init__(
        self,
        window: Length = "1s",
        calibration: CalibrationSource | None = None,
        *,
        stokes: bool = False,
        log: PathName | None = None,
        on_rows: Callable[[Columns], object] | None = None,
        **options: Any,
    ) -> None:
        super().__init__(window, calibration, **options)
        self._outlet = self._readout.outlet = RowOutlet(on_rows, log)
        self._readout.with_stokes = stokes
        self.expose(self._readout, outputs=["signals"])

    def set_log(self, log: PathName | None) -> None:
        self._outlet.set_log(log)

    def status(self) -> str:
        return self._outlet.status_after(super().status())
