# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_rx.py's speed on cached ci16 files, with its start-up taken out."""

import argparse
import os
import tempfile
from functools import partial
from pathlib import Path

from processes import measure_process
from signals import SAMPLES_PER_SYMBOL, first_format, write_ci16
from speed import in_turns

RATE = 16_000_000
LINK = f"--symbol-rate {RATE // SAMPLES_PER_SYMBOL}"
WORK = {
    "`--mode measure`": "--mode measure",
    "the same with 1,024 bins": "--mode measure --fft 1024",
    "the same with a row for every 1,024 samples": "--mode measure --fft 1024 --window 1024",
    "no bins, and a window of 256": "--mode measure --window 256",
    "frames, any carrier": LINK,
    "frames, tone": f"{LINK} --carrier tone",
}


def speed_of(options: str, short: Path, long: Path) -> float:
    """From the time that the longer file takes more."""
    arguments = [*options.split(), "--samp-rate", str(RATE), "--output", os.devnull]
    seconds = [
        measure_process(["polmod_rx.py", str(path), *arguments])[0] for path in (short, long)
    ]
    samples = (long.stat().st_size - short.stat().st_size) / 8
    return samples / (seconds[1] - seconds[0]) / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--repeats", type=int, default=250, help="of a million samples")
    args = parser.parse_args()
    channels = first_format().channels
    with tempfile.TemporaryDirectory() as folder:
        short = write_ci16(Path(folder, "short.ci16"), channels, 1)
        long = write_ci16(Path(folder, "long.ci16"), channels, args.repeats)
        jobs = {name: partial(speed_of, options, short, long) for name, options in WORK.items()}
        in_turns(jobs, args.rounds)


if __name__ == "__main__":
    main()
