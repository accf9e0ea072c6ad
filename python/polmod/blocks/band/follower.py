# SPDX-License-Identifier: GPL-3.0-or-later
"""A polarimeter for one weak signal that drifts."""

from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ...band.following.follower import Follower, Search
from ...band.following.rows import FollowedRows, Rotation, signed_ellipticity
from ...errors import InputError
from ...files.output import PathName
from ...maths.error_model import standard_scale
from ...maths.matrices import inverse
from ...maths.polarisation import jones_of_ellipse, ratio_of_jones
from ...maths.readout import Columns
from ...polmod_python import open_ports
from ...settings import RadioSettings
from ...units import Length, format_si
from ..core.calibrated import OPTIONS_HELP, CalibratedInput
from ..front_end.setup import CalibrationSource
from ..front_end.steps import ChannelSteps
from ..support import messages
from ..support.base import WORK_DONE, PythonBlock, log
from ..support.windows import RowOutlet, runs_between_tags
from ..support.wiring import connect_all, outputs_of

#: Tilt, ellipticity, SNR, frequency and ratio.
_OUTPUT_TYPES = [*[np.float32] * 4, np.complex64]
_NARROWEST_HZ, _USUAL_HZ, _WIDEST_HZ = 500, 50e3, 200e3
_SHORTEST_WINDOW_S, _PASSBAND = 0.1, 1.6
# A longer gap than this starts the search afresh.
_BRIDGED_S = 5.0


def search_for(front: ChannelSteps, max_drift: float, may_widen: bool) -> Search:
    """It sets the steps' filter wider than the search, so that the floor shows beside that."""
    rate = front.samp_rate
    if not front.bandwidth and rate > 2 * _USUAL_HZ:
        front.bandwidth = _USUAL_HZ
        log.warning("following within %s; --bandwidth changes that", format_si(_USUAL_HZ))
    if not _NARROWEST_HZ <= (band := front.bandwidth or rate) <= _WIDEST_HZ:
        raise InputError("following needs a bandwidth from 500 Hz to 200 kHz")
    if not 0 <= max_drift <= 5000:
        raise InputError(f"the drift must be from 0 to 5000 Hz a second, not {max_drift:g}")
    centre = front.offset if front.bandwidth else 0.0
    front.bandwidth = min(_PASSBAND * band, rate) if may_widen else band
    return Search(centre, band, front.bandwidth, max_drift)


def changes_of_track(tracks: int) -> str:
    return f"{tracks} tracks were followed in turn, which may be of different signals"


class _follow_readout(PythonBlock):
    is_terminal = True

    def __init__(self, rate: float, window: float, search: Search, radio: RadioSettings) -> None:
        super().__init__("follow_readout", [np.complex64] * 2, _OUTPUT_TYPES)
        self._rate, self._window, self._search, self._first_radio = rate, window, search, radio
        #: As for a C++ estimator: called at each tag that may change the terms.
        self.on_change: Callable[[Any, Any], None] = lambda key, value: None
        self.outlet, self.with_stokes = RowOutlet(None, None), False
        self._setting = self._to_wave = np.eye(2) + 0j
        self.rotation = Rotation()
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def set_noise_message(self, message: Any) -> None:
        """Takes only the calibration that an estimator would tag: the floor is measured here."""
        self._calibrate(pmt.dict_ref(message, messages.CALIBRATION, pmt.PMT_NIL))
        self._setting = self._to_wave

    def restart(self) -> None:
        self._to_wave, self.rotation, self._is_finished = self._setting, Rotation(), False
        self._waiting: deque[list[complex]] = deque()
        self._radio = self._first_radio
        self._begin(0.0)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._waiting or self.input_has_ended() else 1] * ninputs

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = 0 if self._waiting else min(*map(len, input_items), round(self._rate))
        for run in runs_between_tags(self, 0, count, self._obey):
            self._push(np.array([items[run] for items in input_items]))
        self.consume_each(count)
        if not (count or self._waiting) and self.input_has_ended():
            if self._is_finished:
                return WORK_DONE
            self._is_finished = True
            self._end()
        made = min(len(self._waiting), *map(len, output_items))
        for k in range(made):
            for output, value in zip(output_items, self._waiting.popleft(), strict=True):
                output[k] = value
        return made

    def _begin(self, time_s: float) -> None:
        self._centre_hz = self._radio.tuning.centre_hz or 0.0
        self._follower = Follower(self._rate, self._search)
        self._rows = FollowedRows(
            self._window, self._rate, time_s, self._centre_hz, self.rotation.track
        )
        self._time_s, self._count = time_s, 0

    def _push(self, samples: np.ndarray) -> None:
        self._count += samples.shape[1]
        self._read(self._follower.push(samples))

    def _end(self) -> None:
        self._read(self._follower.finish())
        # A filter's step may have cost the last window a sample.
        for row in self._rows.close_before(int((self._count + 1) // self._window)):
            self._publish(row)

    def _read(self, stretches: Any) -> None:
        for stretch in stretches:
            for row in self._rows.add(stretch, self._to_wave):
                self._publish(row)

    def _publish(self, row: Columns) -> None:
        self.outlet.publish({k: v for k, v in row.items() if self.with_stokes or "stokes" not in k})
        self.rotation.add(row["time_s"][0], row["tilt_deg"][0], row["track"][0])
        tilt, ellipticity = row["tilt_deg"][0], signed_ellipticity(row)[0]
        ratio = ratio_of_jones(jones_of_ellipse(np.nan_to_num(tilt), ellipticity))
        offset_hz = row["freq_hz"][0] - self._centre_hz
        self._waiting.append([tilt, ellipticity, row["snr_db"][0], offset_hz, complex(ratio)])

    def _calibrate(self, update: Any) -> None:
        if (matrices := messages.matrices_in(update)) is not None:
            self._to_wave = inverse(standard_scale(matrices[0]))

    def _retune(self, tag: Any) -> None:
        """The track and the floor belong to the old tuning, so the search starts afresh."""
        radio = self._radio.after(messages.retune_in(tag.value))
        if radio != self._radio:
            self._end()
            self._radio = radio
            self._begin(self._time_s + self._count / self._rate)
        self.on_change(tag.key, tag.value)

    def _obey(self, tag: Any) -> None:
        if pmt.eqv(tag.key, messages.CALIBRATION):
            self._calibrate(tag.value)
        elif pmt.eqv(tag.key, messages.RECALIBRATED):
            self.on_change(tag.key, tag.value)
        elif pmt.eqv(tag.key, messages.TUNING):
            self._retune(tag)
        elif pmt.eqv(tag.key, messages.TIME) and pmt.is_real(tag.value):
            time_s = pmt.to_double(tag.value)
            missing = round((time_s - self._time_s) * self._rate) - self._count
            if self._count and missing < _BRIDGED_S * self._rate:
                self._push(np.zeros((2, max(missing, 0)), dtype=np.complex64))
            else:
                self._end()
                self._begin(time_s)


class follower(CalibratedInput):
    """Tracks one drifting signal through fades, and gives its tilt in degrees for each window.

    It searches `bandwidth` around the carrier, by default up to 50 kHz, and prefers a signal that
    drifts to a steady spur. It then stays on that track. Results trail the signal by 3.5 s. The
    optional outputs are the ellipticity angle, the SNR in dB, the frequency from the centre, and
    the ratio.

    window: samples, or text such as "1s".
    calibration: a Calibration or its file.
    max_drift: in hertz a second.
    stokes: add the Stokes parameters to the rows.
    log: a CSV file to add the readings to.
    on_rows: called with the same columns, on one of the flowgraph's threads."""

    __doc__ += OPTIONS_HELP
    _cancels = True

    def __init__(
        self,
        window: Length = "1s",
        calibration: CalibrationSource | None = None,
        *,
        max_drift: float = 600.0,
        stokes: bool = False,
        log: PathName | None = None,
        on_rows: Callable[[Columns], object] | None = None,
        **options: Any,
    ) -> None:
        sizes = [np.dtype(kind).itemsize for kind in _OUTPUT_TYPES]
        super().__init__("follower", sizes, calibration, **options)
        front, rate = self.front_end, self.settings.channel_rate
        if rate is None or self.settings.switched:
            raise InputError("following needs two channels and their sample rate")
        search = search_for(front, max_drift, may_widen=not self._standards)
        self.window_samples = self._items_in(window)
        if self.window_samples < _SHORTEST_WINDOW_S * rate:
            raise InputError(f"following needs a window of {_SHORTEST_WINDOW_S} s or more")
        step = front.most_decimation
        self._readout = _follow_readout(
            rate / step, self.window_samples / step, search, self.settings
        )
        self._readout.outlet, self._readout.with_stokes = RowOutlet(on_rows, log), stokes
        connect_all(self, self._attach(self._steady_for(rate), step), self._readout)
        if self._has_outputs:
            self._give(outputs_of(self._readout, len(sizes)))
        else:  # a sink would not be called once its input has ended, and would lose its last rows
            connect_all(self, outputs_of(self._readout, len(sizes)), open_ports(sizes))
        self._finish(self._readout)

    @property
    def rotation_deg_s(self) -> float | None:
        """The mean rate at which the tilt has turned so far."""
        return self._readout.rotation.degrees_a_second

    def set_log(self, log: PathName | None) -> None:
        self._readout.outlet.set_log(log)

    def status(self) -> str:
        return self._readout.outlet.status_after(super().status())

    def cautions(self) -> list[str]:
        found, tracks = super().cautions(), self._readout.rotation.tracks
        return (
            [*found, changes_of_track(tracks) + "; the column track tells them apart"]
            if tracks > 1
            else found
        )
