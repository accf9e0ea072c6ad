# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_view.py on the simulated radio, while it listens: frames, clicks, losses and memory.

The window is on a virtual screen, and xdotool clicks on one signal after another. The radio drops
samples once it is 50 ms behind. The sound card is a stand-in that takes samples at their pace.

./run test tests/viewer/test_trust.py    (which builds the simulated radio)
./run python bench/viewer.py --minutes 10
"""

import argparse
import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio.polmod.blocks.support.array_ports import array_sink
from gnuradio.polmod.cli.view import main as view
from gnuradio.polmod.display.viewer import application
from gnuradio.polmod.streams.outputs import sound_sink
from processes import memory_mb
from PyQt5 import QtCore

CENTRE, AUDIO_RATE, CLICK_S, WARMING_S = 144e6, 48_000, 2.0, 8.0
#: The two that are clicked in turn are AM, with these tones. Places are in shares of the rate.
STATIONS = {-0.2: 500.0, 0.3: 1500.0}
OTHERS, PIECE = 30, 192


def write_air(rate: int) -> None:
    rng, times = np.random.default_rng(1), np.arange(rate) / rate
    air = 0.01 * rng.standard_normal((2, 2 * rate)).view(complex)
    others = dict.fromkeys(
        rng.integers(-9, 10, OTHERS) / 20 + rng.integers(10, 40, OTHERS) / 1000, 0.0
    )
    for place, pitch in (others | STATIONS).items():
        wave = (1 + 0.8 * np.sin(2 * np.pi * pitch * times)) * np.exp(
            2j * np.pi * round(place * rate) * times
        )
        state = rng.standard_normal(4).view(complex)
        air += np.outer((0.02 if pitch else 0.003) * state / np.linalg.norm(state), wave)
    air.T.astype("<c8").tofile("air.cf32")


class Card:
    """Notes when each station's tone begins to play, and each silence."""

    def __init__(self) -> None:
        self.began_at = dict.fromkeys(STATIONS.values(), 0.0)
        self.silences, self._due, self._playing = 0, 0.0, -1.0
        self._was_sounding = False
        self._rest: np.ndarray = np.empty(0)
        self._tones = np.exp(
            2j * np.pi * np.outer(np.arange(PIECE), list(self.began_at)) / AUDIO_RATE
        )

    def open(self, _rate: int, _device: str) -> Any:
        sink = array_sink(self._play, [np.float32])
        sink.gateway.set_max_noutput_items(5 * PIECE)
        return sink

    def _play(self, items: np.ndarray) -> None:
        self._due = max(self._due, time.monotonic() - 0.08) + len(items) / AUDIO_RATE
        held = np.r_[self._rest, items]
        whole = len(held) // PIECE * PIECE
        pieces, self._rest = held[:whole].reshape(-1, PIECE), held[whole:]
        for piece, levels in zip(pieces, abs(pieces @ self._tones) ** 2, strict=True):
            pitch = list(self.began_at)[levels.argmax()] if piece.any() else 0.0
            self.silences += self._was_sounding and not pitch
            self._was_sounding = bool(pitch)
            if pitch not in (0, self._playing) and levels.max() > 0.3 * PIECE * (piece @ piece):
                self._playing, self.began_at[pitch] = pitch, time.monotonic()
        time.sleep(max(self._due - time.monotonic(), 0))


class User(threading.Thread):
    def __init__(self, window: Any, card: Card, options: argparse.Namespace) -> None:
        super().__init__(daemon=True)
        self._window, self._card, self._options = window, card, options
        self._drawn: dict[float, float] = {}
        self.report: list[str] = []
        paint = window.band.paintEvent

        def noting(event: Any) -> None:
            paint(event)
            if marks := window.band.marks:
                self._drawn.setdefault(
                    round((marks[0] - CENTRE) / options.samp_rate, 2), time.monotonic()
                )

        window.band.paintEvent = noting

    def _click(self, place: float) -> tuple[float, float]:
        """The seconds until the passband is drawn there, and until its sound reaches the card."""
        band = self._window.band
        at = band.mapToGlobal(
            QtCore.QPoint(round(band.x_of(CENTRE + place * self._options.samp_rate)), 60)
        )
        subprocess.run(["xdotool", "mousemove", str(at.x()), str(at.y())], check=True)
        self._drawn.pop(place, None)
        began = time.monotonic()
        subprocess.run(["xdotool", "mousedown", "1", "mouseup", "1"], check=True)
        time.sleep(CLICK_S - 0.05)
        heard = self._card.began_at[STATIONS[place]]
        return self._drawn.get(place, np.inf) - began, heard - began if heard > began else np.inf

    def run(self) -> None:
        window, places = self._window, list(STATIONS)
        time.sleep(WARMING_S)
        self._click(places[1])
        source, silences = window.inputs.live.source, self._card.silences
        began, used, early_losses = time.monotonic(), time.process_time(), source.overflows
        answers: list[tuple[float, float]] = []
        rates, memory = [], []
        while time.monotonic() < began + 60 * self._options.minutes:
            frames, clock = window.band.frames, time.monotonic()
            answers.append(self._click(places[len(answers) % 2]))
            rates.append((window.band.frames - frames) / (time.monotonic() - clock))
            memory.append(memory_mb(os.getpid(), "VmRSS"))
        drawn, heard = 1e3 * np.array(answers).T
        quarters = ", ".join(f"{part.mean():.0f}" for part in np.array_split(np.array(memory), 4))
        cores = (time.process_time() - used) / (time.monotonic() - began)
        self.report = [
            f"frames a second: {np.mean(rates):.1f}, and in the worst 2 s {min(rates):.1f}",
            f"{len(answers)} clicks, drawn in {np.median(drawn):.0f} ms, at most {max(drawn):.0f}",
            f"at the card after {np.median(heard):.0f} ms, at most {heard.max():.0f}",
            f"losses: {early_losses} at the start, then {source.overflows - early_losses}",
            f"gaps in the sound: {self._card.silences - silences}",
            f"memory by quarters: {quarters} MB",
            f"cores, without the radio's process: {cores:.2f}",
        ]


def measure(options: argparse.Namespace) -> None:
    card, run = Card(), application.run_until_closed

    def with_a_user(window: Any, _should_end: Any) -> None:
        window.listener.tuning.mode, window.listener.tuning.passband = "am", (-5e3, 5e3)
        user = User(window, card, options)
        user.start()
        run(window, lambda: not user.is_alive())
        print(*user.report, sep="\n", file=sys.stderr)

    write_air(round(options.samp_rate))
    sound_sink.open_card, application.run_until_closed = card.open, with_a_user
    radio = f"soapy:driver=polmodsim,file=air.cf32,fifo={options.samp_rate / 20:.0f}"
    sys.argv[1:] = [radio, f"--freq={CENTRE}", f"--samp-rate={options.samp_rate}"]
    view()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=1)
    parser.add_argument("--samp-rate", type=float, default=2e6)
    parser.add_argument("--display", default=":93", help="one that is not in use")
    options, driver = parser.parse_args(), Path(os.environ["POLMOD_BUILD_DIR"], "soapy")
    command = ["Xvfb", options.display, "-screen", "0", "1280x720x24", "-nolisten", "tcp"]
    with tempfile.TemporaryDirectory() as folder, subprocess.Popen(command) as screen:
        os.chdir(folder)
        os.environ.update(DISPLAY=options.display, XDG_CONFIG_HOME=folder, QT_QPA_PLATFORM="xcb")
        os.environ.update(SOAPY_SDR_PLUGIN_PATH=str(driver), SOAPY_SDR_ROOT=str(driver / "none"))
        try:
            measure(options)
        finally:
            screen.terminate()


if __name__ == "__main__":
    main()
