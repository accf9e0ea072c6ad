# SPDX-License-Identifier: GPL-3.0-or-later
"""How the programs' time and memory grow with a table or a recording ten times as large."""

import os
import tempfile
from pathlib import Path

import numpy as np
from processes import measure_process
from receiver_speed import link_signal

USUAL_POINTS, USUAL_REPEATS = 2001, 25


def table_cost(folder: str, points: int) -> tuple[str, float, float]:
    freq, angle = (
        grid.ravel() for grid in np.meshgrid(np.linspace(2e9, 4e9, points), np.arange(-90, 91, 5))
    )
    tilt, path = np.radians(angle), Path(folder, "sweep.csv")
    rows = np.array(
        [freq, angle, np.cos(tilt), 0.1 * np.sin(tilt), 0.7 * np.sin(tilt), 0.2 * np.cos(tilt)]
    ).T
    np.savetxt(
        path,
        rows,
        "%.10g",
        ",",
        header="freq_hz,angle_deg,ch1_re,ch1_im,ch2_re,ch2_im",
        comments="",
    )
    return f"table of {len(rows):,} rows", *measure_process(
        ["polmod_cal.py", str(path), "-o", f"{folder}/cal.json"]
    )


def recording_cost(folder: str, channels: np.ndarray, repeats: int) -> tuple[str, float, float]:
    path, block = Path(folder, "link.cf32"), channels.T.tobytes()
    with path.open("wb") as file:
        for _ in range(repeats):
            file.write(block)
    command = [
        "polmod_rx.py",
        str(path),
        "--samp-rate",
        "16",
        "--symbol-rate",
        "1",
        "-o",
        os.devnull,
    ]
    return f"recording of {repeats * channels.shape[1] / 1e6:.0f} M samples", *measure_process(
        command
    )


def main() -> None:
    start, _ = measure_process(["polmod_rx.py", "--help"])
    print(f"| Input | Seconds, less {start:.2f} to start | Peak memory |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        costs = [table_cost(folder, scale * USUAL_POINTS) for scale in (1, 10)]
        costs += [recording_cost(folder, link_signal(), scale * USUAL_REPEATS) for scale in (1, 10)]
    for name, seconds, peak in costs:
        print(f"| {name} | {seconds - start:.2f} | {peak:.0f} MB |")


if __name__ == "__main__":
    main()
