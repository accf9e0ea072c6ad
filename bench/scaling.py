# SPDX-License-Identifier: GPL-3.0-or-later
"""How the programs' time and memory grow with a table or a recording ten times as large."""

import argparse
import os
import statistics
import tempfile
from pathlib import Path

import numpy as np
from processes import measure_process
from signals import SAMPLES_PER_SYMBOL, first_format, second_format, write_ci16

USUAL_POINTS, RATE = 2001, 1_000_000
LINK = f"--symbol-rate {RATE / SAMPLES_PER_SYMBOL}"
CARRIER = f"--offset {RATE / SAMPLES_PER_SYMBOL}"
MODES = {
    "frames": LINK,
    "frames, soft bits and host": f"{LINK} --soft-output OUT --host-output OUT.cf32",
    "coded frames": f"{LINK} --carrier tone",
    "`symbols`": f"--mode symbols {LINK} --levels 8",
    "`measure`": "--mode measure",
    "`measure --fft 1024`": "--mode measure --fft 1024 --window 1s",
    "`measure --follow`": f"--mode measure --follow {CARRIER} --bandwidth 4k",
    "`spectra`": "--mode spectra --output OUT.h5",
    "`signals`": "--mode signals",
    "`combine`": "--mode combine --output OUT.cf32",
}


def table_command(folder: str, points: int) -> list[str]:
    freq, angle = (
        grid.ravel() for grid in np.meshgrid(np.linspace(2e9, 4e9, points), np.arange(-90, 91, 5))
    )
    tilt, path = np.radians(angle), Path(folder, f"{points}.csv")
    rows = np.array(
        [freq, angle, np.cos(tilt), 0.1 * np.sin(tilt), 0.7 * np.sin(tilt), 0.2 * np.cos(tilt)]
    ).T
    header = "freq_hz,angle_deg,ch1_re,ch1_im,ch2_re,ch2_im"
    np.savetxt(path, rows, "%.10g", ",", header=header, comments="")
    return ["polmod_cal.py", str(path), "--output", f"{folder}/cal.json"]


def recording_command(path: Path, options: str) -> list[str]:
    words = [word.replace("OUT", str(path.parent / "out")) for word in options.split()]
    return ["polmod_rx.py", str(path), "--samp-rate", str(RATE), "--output", os.devnull, *words]


def cost_of(command: list[str], rounds: int) -> tuple[float, float]:
    seconds, peaks = zip(*(measure_process(command) for _ in range(rounds)), strict=True)
    return statistics.median(seconds), max(peaks)


def report(name: str, commands: list[list[str]], rounds: int) -> None:
    """The first command has next to no input, and gives the time to start."""
    (start, _), (usual, usual_mb), (long, long_mb) = (cost_of(each, rounds) for each in commands)
    times = f"{usual - start:.2f} | {long - start:.1f} | {(long - start) / (usual - start):.1f}"
    print(f"| {name} | {times} | {usual_mb:.0f} | {long_mb:.0f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--repeats", type=int, default=25, help="of a million samples")
    parser.add_argument("--only", nargs="*", default=list(MODES), choices=list(MODES))
    args = parser.parse_args()
    print("| Work | Seconds | Ten times the input | Ratio | Peak MB | Ten times the input |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        sizes = (2, 2 + args.repeats, 2 + 10 * args.repeats)
        written = None
        for name in sorted(args.only, key=lambda mode: mode == "coded frames"):
            make = second_format if name == "coded frames" else first_format
            if make is not written:
                written, channels = make, make().channels
                files = [write_ci16(Path(folder, f"{n}.ci16"), channels, n) for n in sizes]
            report(name, [recording_command(path, MODES[name]) for path in files], args.rounds)
        tables = [table_command(folder, points) for points in (3, USUAL_POINTS, 10 * USUAL_POINTS)]
        report("`polmod_cal.py` on 74,037 rows", tables, args.rounds)


if __name__ == "__main__":
    main()
