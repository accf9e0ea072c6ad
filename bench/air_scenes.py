# SPDX-License-Identifier: GPL-3.0-or-later
"""Real recordings as two channels would have heard them, and WSJT-X's decoder as the judge."""

import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import soundfile
from scipy import ndimage, signal

RATE = 12_000
MOON_CUTS_HZ = (880, 1200, 1580)
FT8 = "-8 -d 2 -H 3200"
Q65 = "-3 -p 60 -b A -d 1 -L 600 -H 1800 -f 1200 -F 600"


def gaussian(rng: np.random.Generator, *shape: int) -> np.ndarray:
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def unitary(rng: np.random.Generator) -> np.ndarray:
    return np.linalg.qr(gaussian(rng, 2, 2))[0]


def linear(tilt_deg: float) -> np.ndarray:
    return np.array([np.cos(np.radians(tilt_deg)), np.sin(np.radians(tilt_deg))])


def _analytic(path: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The samples, and their spectrum's frequencies and density."""
    samples = signal.hilbert(soundfile.read(path)[0])
    freq_hz, density = signal.welch(samples, RATE, nperseg=1024, return_onesided=False)
    return samples, freq_hz[:512], density[:512] * RATE


def crowded(rng: np.random.Generator, folder: Path) -> np.ndarray:
    """Two FT8 periods, 40° to 75° apart, over white noise at each one's lower quartile."""
    paths = rng.permutation(sorted(map(str, folder.glob("ft8_*.wav"))))[:2]
    tilts = rng.uniform(0, 180) + np.array([0, rng.uniform(40, 75)])
    air = gaussian(rng, 2, 15 * RATE)
    for path, tilt in zip(paths, tilts, strict=True):
        samples, freq_hz, density = _analytic(Path(path))
        quartile = np.quantile(density[(freq_hz > 300) & (freq_hz < 2800)], 0.25)
        air += np.outer(linear(tilt), samples / np.sqrt(quartile))
    return air


def moon(rng: np.random.Generator, folder: Path) -> tuple[np.ndarray, np.ndarray]:
    """Q65 echoes, each in a state of its own over a white floor; and what true weights give."""
    samples, freq_hz, density = _analytic(folder / "q65_moon.wav")
    hertz = np.fft.fftfreq(len(samples), 1 / RATE)
    floor = np.interp(hertz, freq_hz, ndimage.median_filter(density, 41))
    spectra = gaussian(rng, 2, len(samples))
    is_heard = (hertz > 400) & (hertz < 2400)
    spectra[0, is_heard] = (np.fft.fft(samples, norm="ortho") / np.sqrt(floor))[is_heard]
    turns = np.array([unitary(rng) for _ in range(len(MOON_CUTS_HZ) + 1)])
    turned = np.einsum("kab,bk->ak", turns[np.searchsorted(MOON_CUTS_HZ, hertz)], spectra)
    return np.fft.ifft(turned, norm="ortho"), np.fft.ifft(spectra[0], norm="ortho")


def decodes(stream: np.ndarray, options: str) -> set[str]:
    """The messages in the upper sideband of a stream at RATE."""
    audio = np.fft.ifft(np.fft.fft(stream) * (np.fft.fftfreq(len(stream)) > 0)).real
    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(Path(folder, "000000_0000.wav"), 0.03 * audio / audio.std(), RATE)
        command = ["jt9", *options.split(), "000000_0000.wav"]
        text = subprocess.run(
            command, cwd=folder, capture_output=True, text=True, check=True
        ).stdout
    return {
        " ".join(found.split()) for found in re.findall(r"^\d+ .*? [~:]  (.{1,37})", text, re.M)
    }
