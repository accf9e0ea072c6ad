# SPDX-License-Identifier: GPL-3.0-or-later
"""Stations that jt9 decodes from the combiner, a second late, beside what it does without one."""

import argparse
from collections import Counter
from pathlib import Path

import numpy as np
from air_scenes import FT8, Q65, RATE, crowded, decodes, gaussian, linear, moon
from gnuradio.polmod import arrays
from scipy.signal import resample

FAST_RATE, FAST_BINS = 250_000, 16_384


def combined(rng: np.random.Generator, air: np.ndarray, is_fast: bool) -> np.ndarray:
    """Both streams. At the fast rate, noise of the same density fills the rest of the band."""
    if not is_fast:
        return arrays.combine(air / 1e3, RATE, "1s", bins=1024, second_output=True)
    count = air.shape[1]
    spectra = gaussian(rng, 2, count * FAST_RATE // RATE).astype(np.complex64)
    spectra[:, : count // 2] = np.fft.fft(air, norm="ortho")[:, : count // 2]
    fast = np.fft.ifft(spectra, norm="ortho") / 1e3
    return resample(
        arrays.combine(fast, FAST_RATE, "1s", bins=FAST_BINS, second_output=True), count, axis=1
    )


def on_ft8(rng: np.random.Generator, folder: Path, is_fast: bool) -> dict[str, int]:
    air = crowded(rng, folder)
    first, second = (decodes(stream, FT8) for stream in combined(rng, air, is_fast))
    fixed = [decodes(linear(tilt) @ air, FT8) for tilt in (0, 90, 45, 135)]
    return {
        "first stream": len(first),
        "better antenna": max(len(fixed[0]), len(fixed[1])),
        "both streams": len(first | second),
        "four fixed angles": len(set.union(*fixed)),
    }


def on_moon(rng: np.random.Generator, folder: Path, is_fast: bool) -> dict[str, int]:
    air, truth = moon(rng, folder)
    streams = {
        "first stream": combined(rng, air, is_fast)[0],
        "channel 1": air[0],
        "true weights": truth,
    }
    return {name: len(decodes(stream, Q65)) for name, stream in streams.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="with ft8_*.wav and q65_moon.wav")
    parser.add_argument("--scenes", type=int, default=6)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--fast", action="store_true", help="at 250 kS/s")
    args = parser.parse_args()
    for name, trial in (("crowded FT8", on_ft8), ("moon echoes", on_moon)):
        totals = Counter[str]()
        for scene in range(args.scenes):
            totals.update(trial(np.random.default_rng([args.seed, scene]), args.folder, args.fast))
        print(
            f"{name}:", ", ".join(f"{label} {count}" for label, count in totals.items()), flush=True
        )


if __name__ == "__main__":
    main()
