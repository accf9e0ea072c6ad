# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver to tune by hand, which hears each signal at its best polarisation."""

from concurrent.futures import Future
from typing import Any

import numpy as np
from gnuradio import gr

from ...band.combining.method import weights_for_state
from ...band.listening import Null, gain_db
from ...band.reading import read_over_floor
from ...band.zooming import FLAT_SHARE
from ...calibration import Capture, Standard
from ...errors import InputError
from ...maths.coherency import seen_through
from ...maths.matrices import adjoint, inverse, transform
from ...maths.polarisation import normalise
from ...polmod_python import channel_tuner, live_combiner
from ..front_end.setup import CalibrationSource
from ..support.wiring import connect_all
from .live_demodulator import NARROWEST_HZ, USUAL_PASSBANDS, check_mode, live_demodulator
from .live_steering import CHOICES, ChannelPlan, live_steering, null_estimator
from .tuned_input import TunedInput, matrices_at

SLOWEST_RATE, FASTEST_RATE = 4e3, 400e6

Passband = tuple[float, float]


class diversity_receiver(TunedInput):
    """Takes two live channels, and gives the audio at `dial`, with weights that a listener chooses.

    Every setting may change while it runs. The audio never waits for its weights, so a
    recording must be played in real time.

    dial: its distance from the centre of the band, in hertz.
    calibration: a Calibration or its file. Only states and readings need one.
    mode: "usb", "lsb", "cw", "am" or "fm".
    passband: its two edges, in hertz from the dial; by default the mode's own.
    weights: "ch1" or "ch2" alone; the "best" for the strongest signal in the passband, or the
        "orthogonal", which nulls that; "null" for the interferer at `null`; "noise" to null the
        floor; or "held", which are the latest or those of `state`.
    null: an interferer's distance from the centre of the band.
    state: a fixed polarisation to pass, such as 45 or "rhcp".
    follow: move the dial with a tone that drifts.
    band_output: add an output with the whole band, under the same weights.
    Its other arguments are polarimeter's, but for those that calibrate in the run."""

    def __init__(
        self,
        dial: float = 0.0,
        calibration: CalibrationSource | None = None,
        *,
        mode: str = "usb",
        passband: Passband | None = None,
        weights: str = "best",
        null: float | None = None,
        state: Any = None,
        follow: bool = False,
        volume: float = 1.0,
        audio_rate: float = 48_000,
        band_output: bool = False,
        **options: Any,
    ) -> None:
        sizes = [gr.sizeof_float, gr.sizeof_gr_complex][: 1 + band_output]
        super().__init__("diversity_receiver", sizes, calibration, **options)
        if not SLOWEST_RATE <= self.samp_rate <= FASTEST_RATE:
            raise InputError(
                f"listening needs from {SLOWEST_RATE:g} to {FASTEST_RATE:g} samples a second"
            )
        plan = ChannelPlan(self.samp_rate)
        #: How far from the dial a passband can reach.
        self.reach_hz = min(FLAT_SHARE * plan.rate / 2, 0.4 * audio_rate)
        self._demodulator = live_demodulator(plan.rate, audio_rate)
        self._wire(plan, band_output)
        self._finish(self._steering)
        self.set_dial(dial)
        self.set_mode(mode, passband)
        self.set_null(null)
        self.set_weights(weights)
        self.set_state(state)
        self.set_follow(follow)
        self.set_volume(volume)

    def _wire(self, plan: ChannelPlan, band_output: bool) -> None:
        band = self._attach(self._steady_for(np.inf))
        tuner, null_tuner = channel_tuner(self.samp_rate), channel_tuner(self.samp_rate)
        channels, meter, null_meter = connect_all(self, band, tuner), plan.meter(), plan.meter()
        connect_all(self, channels, meter)
        connect_all(self, connect_all(self, band, null_tuner), null_meter)
        self._nulling = null_estimator(plan, null_tuner)
        self.connect(null_meter, self._nulling)

        combiners = [live_combiner(plan.step)]
        connect_all(self, channels, combiners[0])
        self.connect(combiners[0], self._demodulator, self)
        if band_output:
            combiners.append(live_combiner(plan.step * plan.decimation))
            connect_all(self, band, combiners[1])
            self.connect(combiners[1], (self, 1))
        settled = self._demodulator.leveller.forget
        self._steering = live_steering(plan, combiners, tuner, self._nulling, settled)
        self.connect(meter, self._steering)

    @property
    def dial(self) -> float:
        return self._steering.dial_hz

    @property
    def focus(self) -> Passband:
        """Where the signal that it steers to lies, from the dial."""
        return self._steering.focus

    @property
    def choice(self) -> str:
        """Which weights are in use."""
        return self._steering.choice

    @property
    def weights(self) -> np.ndarray:
        """The latest. The output is their conjugates times the channels."""
        return self._steering.held if self.choice == "held" else self._steering.weights

    @property
    def null_offset(self) -> float | None:
        """Where the interferer is now."""
        return self._nulling.wanted_hz

    @property
    def null(self) -> Null | None:
        """The null in use, with its `depth_db`. None until its interferer has been heard."""
        return self._steering.null

    @property
    def gain_db(self) -> float | None:
        """The signal's SNR under these weights, over that in the better antenna."""
        heard = self._steering.heard
        if heard is None or not heard.stands_out:
            return None
        return gain_db(self.weights, heard.state, heard.floor)

    @property
    def state(self) -> np.ndarray:
        """The Jones vector of the wave that these weights pass, and whose orthogonal they null."""
        return normalise(transform(adjoint(self._matrix()), self.weights))

    def reading(self) -> dict[str, Any] | None:
        """The signal in the passband, as a row of signal_finder's. None if none stands out."""
        heard = self._steering.heard
        if heard is None or not heard.stands_out or not heard.snr > 3 / np.sqrt(heard.looks):
            return None
        wave, floor = seen_through(
            inverse(self._matrix()), np.array([heard.coherency, heard.floor])
        )
        width = heard.bins.stop - heard.bins.start
        columns = read_over_floor(wave[None], floor[None], np.array([heard.looks]), [width])[0]
        return {
            "freq_hz": self._steering.centre_hz + self._steering.heard_hz,
            "snr_db": float(10 * np.log10(heard.snr)),
            **{name: values[0].item() for name, values in columns.items()},
        }

    def _matrix(self) -> np.ndarray:
        matrices = matrices_at(self.calibration, np.array([self._steering.centre_hz + self.dial]))
        return np.eye(2) + 0j if matrices is None else matrices[0]

    def set_dial(self, dial: float) -> None:
        self._check_offset(dial)
        self._steering.tune(dial)

    def set_mode(self, mode: str, passband: Passband | None = None) -> None:
        check_mode(mode)
        self.set_passband(passband or USUAL_PASSBANDS[mode])
        self._demodulator.set_mode(mode)
        self.mode = mode

    def set_passband(self, passband: Passband) -> None:
        """What lies beyond `reach_hz` is cut off."""
        low, high = (float(edge) for edge in np.clip(passband, -self.reach_hz, self.reach_hz))
        if not high - low >= NARROWEST_HZ:
            raise InputError(
                f"the passband must be {NARROWEST_HZ:g} Hz wide or more, "
                f"within {self.reach_hz:g} Hz of the dial"
            )
        self._demodulator.set_passband(low, high)
        self.passband = self._steering.focus = low, high

    def set_focus(self, focus: Passband | None) -> None:
        """Steers to the signal between these edges, though the passband holds a stronger one."""
        self._steering.focus = focus or self.passband

    def set_floor(self, density: np.ndarray | None) -> None:
        """For a signal that is too wide to show the floor beside it: the floor's coherency in 1 Hz.

        It is as a Spectrum has it, and holds until the radio is retuned.
        """
        self._steering.floor_density = (
            None if density is None else seen_through(self._matrix(), density)
        )

    def set_weights(self, choice: str) -> None:
        if choice not in CHOICES:
            raise InputError(f"the weights must be one of {', '.join(CHOICES)}, not '{choice}'")
        if choice == "null" and self.null_offset is None:
            raise InputError("the weights 'null' need an interferer; give its frequency as `null`")
        if choice == "held":
            self._steering.held = self.weights
        self._steering.choice = choice

    def hold(self, weights: np.ndarray) -> None:
        self._steering.held, self._steering.choice = weights, "held"

    def set_state(self, state: Any) -> None:
        """Holds the weights that pass this wave: a Jones vector, or as for signal_combiner."""
        if isinstance(state, np.ndarray) and state.shape == (2,):
            self.hold(weights_for_state(self._matrix()[None], state)[0, 0])
        elif state is not None:
            self.set_state(Standard.of(state).jones)

    def set_null(self, null: float | None) -> None:
        if null is not None:
            self._check_offset(null)
        if null != self.null_offset:
            self._nulling.tune(null)

    def set_follow(self, follow: bool) -> None:
        self._steering.follows = follow
        self._steering.tune(self.dial)

    def set_volume(self, volume: float) -> None:
        self._demodulator.set_volume(volume)

    def look_at_signal(self, seconds: float) -> "Future[Capture]":
        """Captures the signal in the passband, as a standard for a calibration."""
        return self._steering.look(seconds)

    def status(self) -> str:
        parts, gain, null = [super().status()], self.gain_db, self.null
        parts.append("no signal" if gain is None else f"{gain:+.1f} dB over the better antenna")
        if null:
            parts.append(f"the null is {null.depth_db:.0f} dB deep")
        return "; ".join(parts)
