# SPDX-License-Identifier: GPL-3.0-or-later
"""Searches the sphere's alphabets and their labels, and prints lib/kernel/link/sphere_states.h.

The tables are part of the frame format, so a better search needs a new version of it.
"""

import numpy as np
from scipy import optimize, special
from scipy.spatial.transform import Rotation

#: Sloane's best known least separations in degrees, and the Es/N0 in dB to find labels for.
SIZES = {4: (109.47, 8), 8: (74.85, 10), 16: (52.24, 13), 32: (37.47, 15.5), 64: (26.23, 18)}


def unit(flat: np.ndarray) -> np.ndarray:
    points = flat.reshape(-1, 3)
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def separation(points: np.ndarray) -> float:
    return float(np.degrees(np.arccos((points @ points.T - 2 * np.eye(len(points))).max())))


def crowding(flat: np.ndarray, hardness: float) -> tuple[float, np.ndarray]:
    """A soft maximum of the cosines between points, and its gradient."""
    points = unit(flat)
    cosines = hardness * (points @ points.T - 3 * np.eye(len(points)))
    pull = 2 * special.softmax(cosines) @ points
    pull -= points * np.sum(pull * points, axis=1, keepdims=True)
    lengths = np.linalg.norm(flat.reshape(-1, 3), axis=1, keepdims=True)
    return special.logsumexp(cosines) / hardness, (pull / lengths).ravel()


def packed(count: int, rng: np.random.Generator) -> np.ndarray:
    while True:
        points = rng.standard_normal((count, 3))
        for hardness in 10.0 ** np.arange(rng.uniform(1.5, 2.7), 6.5, 0.7):
            options = {"ftol": 1e-13, "gtol": 1e-9, "maxiter": 800}
            found = optimize.minimize(
                crowding, points.ravel(), hardness, "L-BFGS-B", True, options=options
            )
            points = unit(found.x)
            if hardness > 2000 and separation(points) < SIZES[count][0] - 0.3:
                break
        if separation(points) >= SIZES[count][0]:
            return points


def angles_of(points: np.ndarray) -> np.ndarray:
    """Tilt and ellipticity in radians."""
    return np.array([np.arctan2(points[:, 1], points[:, 0]), np.arcsin(points[:, 2])]) / 2


def jones_of(points: np.ndarray) -> np.ndarray:
    tilt, minor = angles_of(points)
    along, across = np.array([np.cos(tilt), np.sin(tilt)]), np.array([-np.sin(tilt), np.cos(tilt)])
    return (np.cos(minor) * along + 1j * np.sin(minor) * across).T


def with_usual_carrier(points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Turned so that the receiver has a carrier to find, and can tell that it is keyed."""

    def merit(trial: np.ndarray) -> float:
        states = jones_of(trial)
        rest = states - states.mean(axis=0)
        carrier = np.linalg.norm(states.mean(axis=0)) ** 2
        return float(min(carrier, np.linalg.norm(rest.T @ rest) / len(states)))

    return max((turn.apply(points) for turn in Rotation.random(500, rng)), key=merit)


def posteriors(
    points: np.ndarray, es_n0_db: float, count: int, rng: np.random.Generator
) -> np.ndarray:
    """[sent, trial, state], for a tone of unknown phase."""
    fields = jones_of(points) * 10 ** (es_n0_db / 20)
    noise = rng.standard_normal((len(points), count, 4)).view(complex) / np.sqrt(2)
    match = 2 * abs((fields[:, None] + noise) @ fields.conj().T)
    return special.softmax(match + np.log(special.i0e(match)), axis=-1)


def bits_lost(chances: np.ndarray, labels: np.ndarray) -> float:
    """What bitwise soft decisions lose of each symbol."""
    bits = labels[:, None] >> np.arange(len(labels).bit_length() - 1) & 1
    ones = chances @ bits
    return float(-np.log2(np.where(bits[:, None], ones, 1 - ones) + 1e-12).mean(axis=(0, 1)).sum())


def annealed(confusion: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Labels in which states that are taken for each other differ in few bits."""
    count = len(confusion)
    differing = np.array([[(a ^ b).bit_count() for b in range(count)] for a in range(count)])
    labels, steps = rng.permutation(count), 20 * count**2
    pairs, luck = rng.integers(count, size=(steps, 2)), rng.exponential(size=steps)
    for (a, b), allowance in zip(pairs, luck * np.geomspace(0.4, 0.03, steps), strict=True):
        change = (differing[labels[b]] - differing[labels[a]])[labels]
        change[[a, b]] = 0
        if (confusion[a] - confusion[b]) @ change < allowance * confusion.max():
            labels[[a, b]] = labels[[b, a]]
    return labels


def labelled(points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    chances = posteriors(points, SIZES[len(points)][1], 1000, rng)
    confusion = chances.mean(axis=1) * (1 - np.eye(len(points)))
    trials = [annealed(confusion + confusion.T, rng) for _ in range(24)]
    return points[min(trials, key=lambda labels: bits_lost(chances, labels)).argsort()]


def main() -> None:
    rng = np.random.default_rng(1)
    print("// SPDX-License-Identifier: GPL-3.0-or-later\n// Printed by bench/sphere_states.py.")
    print("#pragma once\n\nnamespace gr::polmod::kernel {\n")
    print(
        "//! Tilt and ellipticity in degrees, by label. The alphabet of m states starts at m - 4."
    )
    print("// clang-format off\nconstexpr float sphere_states[][2] = {")
    for count in SIZES:
        points = labelled(with_usual_carrier(packed(count, rng), rng), rng)
        print(f"    // {count} states, at least {separation(points):.2f} degrees apart")
        for row in np.degrees(angles_of(points)).T.reshape(-1, 4, 2):
            print("   ", *(f"{{{tilt:7.3f}, {minor:7.3f}}}," for tilt, minor in row), flush=True)
    print("};\n// clang-format on\n\n} // namespace gr::polmod::kernel")


if __name__ == "__main__":
    main()
