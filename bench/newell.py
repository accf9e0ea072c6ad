# SPDX-License-Identifier: GPL-3.0-or-later
"""Newell's modified three-antenna method beside the conventional one, on four simulated horns."""

from itertools import combinations

import numpy as np
from gnuradio.polmod.antenna import Polarisation, Roll, find_null, three_antenna
from gnuradio.polmod.maths.polarisation import wrap_tilt

# The means of his table I, which gives no senses.
HORNS = Polarisation.from_ellipse(
    [89.63, 89.83, 89.80, 89.83], [70.6, 54.4, 47.1, 60.0], ["right", "left", "right", "left"]
)
ANGLES = np.r_[0:85:5, np.arange(880, 930) / 10, 95:181:5]
TRIALS, PHASE_ERROR_DEG, NOISE_POWER = 1000, 10, 1e-10


def readings_of(tx: int, rx: int, rng: np.random.Generator) -> np.ndarray:
    clean = HORNS[rx].rotated(ANGLES).jones @ (HORNS[tx].jones * [-1, 1])
    errors = np.radians(rng.choice([-PHASE_ERROR_DEG, PHASE_ERROR_DEG], TRIALS))
    noise = rng.standard_normal((len(ANGLES), 2 * TRIALS)).view(complex) * np.sqrt(NOISE_POWER / 2)
    return clean[:, None] * np.exp(1j * np.outer(abs(clean) < 0.1, errors)) + noise


def main() -> None:
    rng, ends = np.random.default_rng(1), np.isin(ANGLES, (0, 90))
    pairs = {(str(tx), str(rx)): readings_of(tx, rx, rng) for tx, rx in combinations(range(4), 2)}
    solutions = {
        "conventional": three_antenna(
            {p: Roll(ANGLES[ends], r[ends]) for p, r in pairs.items()}, ("0", 90)
        ),
        "modified": three_antenna(
            {p: find_null(Roll(ANGLES, r)) for p, r in pairs.items()}, ("0", 90)
        ),
    }
    print(
        "| Method | Horn | Axial ratio error | Tilt error | Wrong senses |\n|---|---|---|---|---|"
    )
    for method, solution in solutions.items():
        for k in range(4):
            got, true = solution[str(k)], HORNS[k]
            ratio = abs(got.axial_ratio_db / true.axial_ratio_db - 1).max()
            tilt, wrong = (
                abs(wrap_tilt(got.tilt_deg - true.tilt_deg)).max(),
                np.mean(got.sense != true.sense),
            )
            print(
                f"| {method} | {true.axial_ratio_db:.1f} dB | {ratio:.3f} dB/dB | {tilt:.3f}° "
                f"| {wrong:.0%} |"
            )


if __name__ == "__main__":
    main()
