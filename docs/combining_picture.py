# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws images/combining.png: what each antenna hears of noisy air, and what the combiner does.

./run python docs/combining_picture.py
"""

from pathlib import Path

import numpy as np
from gnuradio.polmod import arrays
from matplotlib.figure import Figure
from scipy.signal import welch

RATE, SECONDS, LOCAL_NOISE_DB = 48_000, 8, 20
#: Each signal's frequency, and its tilt. The local noise has a tilt of 50°.
SIGNALS = {-15e3: -40, -6e3: 0, 4e3: 90, 13e3: -70}


def linear(tilt_deg: float) -> np.ndarray:
    return np.array([np.cos(np.radians(tilt_deg)), np.sin(np.radians(tilt_deg))])


def main() -> None:
    rng, times = np.random.default_rng(1), np.arange(RATE * SECONDS) / RATE
    local, *own = rng.standard_normal((3, 2 * len(times))).view(complex) / np.sqrt(2)
    air = np.array(own) + 10 ** (LOCAL_NOISE_DB / 20) * np.outer(linear(50), local)
    for freq_hz, tilt_deg in SIGNALS.items():
        air += 0.25 * np.outer(linear(tilt_deg), np.exp(2j * np.pi * freq_hz * times))
    streams = {"antenna 1": air[0], "antenna 2": air[1]}
    streams["combined"] = 1e3 * arrays.combine(air / 1e3, RATE, bins=1024)

    figure = Figure(figsize=(8, 3.2), layout="constrained")
    axes = figure.subplots()
    for name, stream in streams.items():
        freq_hz, density = welch(stream, RATE, nperseg=1024, return_onesided=False, detrend=False)
        order = freq_hz.argsort()
        axes.plot(freq_hz[order] / 1e3, 10 * np.log10(RATE * density[order]), label=name, lw=1)
    axes.set_title(
        f"Four weak signals under polarised noise {LOCAL_NOISE_DB} dB over the radio's own"
    )
    axes.set(xlabel="frequency (kHz)", ylabel="level (dB)", xlim=(-24, 24), ylim=(-3, 26))
    axes.legend(loc="upper right", ncols=3)
    figure.savefig(Path(__file__).parent / "images/combining.png", dpi=100)


if __name__ == "__main__":
    main()
