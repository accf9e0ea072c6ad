# SPDX-License-Identifier: GPL-3.0-or-later
"""A station's day in minutes: four jobs, a radio that fails, and clients that come and go."""

import argparse
import json
import math
import os
import re
import socket
import struct
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

RATE, AIR_SAMPLES = 48_000, 100_003
_CONFIG = """
input = "soapy:driver=polmodsim,file=air.cf32,hurry=1,fault=error,after={after}"
freq = "145M"
samp-rate = {rate}
duration = {seconds}
timeout = 0.5
reconnect = true
rotate = {period}
record = "iq/%Y%m%d-%H%M%S.sigmf-meta"
status-json = "status.jsonl"
job = [
    {{ mode = "signals", window = "{window}s", output = "signals/%Y%m%d-%H%M%S.csv" }},
    {{ mode = "spectra", window = "{window}s", fft = 256, output = "spectra/%Y%m%d-%H%M%S.h5" }},
    {{ mode = "combine", window = "{delay}s", output = "audio/%Y%m%d-%H%M%S.wav" }},
    {{ mode = "combine", window = "{delay}s", output = "rtl_tcp:0" }},
]
"""


class Soak:
    """Each recording is checked against the radio's own samples, and then deleted."""

    def __init__(
        self, folder: Path, failures: int, rotations: int, connections: int, seconds: int
    ) -> None:
        self._folder, self._connections_wanted, self._seconds = folder, connections, seconds
        rng, times = np.random.default_rng(1), np.arange(AIR_SAMPLES)
        noise = rng.normal(0, 0.01, (AIR_SAMPLES, 2, 2)) @ [1, 1j]
        self._air = (
            noise + np.outer(np.exp(2j * np.pi * 14_583 * times / AIR_SAMPLES), [0.05, 0.03j])
        ).astype("<c8")
        self._air.tofile(folder / "air.cf32")
        period = max(seconds // rotations, 1)
        after = int(seconds * RATE / (failures + 0.7))
        window = min(period // 2, 60)
        text = _CONFIG.format(
            after=after, rate=RATE, seconds=seconds, period=period, window=window, delay=window
        )
        (folder / "station.toml").write_text(text)
        self.samples_checked = self.files = self.failures = self.connections = 0
        self.megabytes: list[float] = []
        self.descriptors: list[int] = []
        self._next = 0  # the place in the air of the next sample

    @contextmanager
    def started(self) -> Iterator["subprocess.Popen[bytes]"]:
        # Only the simulated driver may load.
        driver = Path(os.environ["POLMOD_BUILD_DIR"], "soapy")
        env = os.environ | {
            "SOAPY_SDR_PLUGIN_PATH": str(driver),
            "SOAPY_SDR_ROOT": str(driver / "none"),
        }
        command = ["polmod_rx.py", "--config", "station.toml"]
        with (
            (self._folder / "said").open("wb") as said,
            subprocess.Popen(command, cwd=self._folder, env=env, stderr=said) as process,
        ):
            try:
                yield process
            finally:
                process.kill()

    def run(self) -> None:
        with self.started() as process:
            while process.poll() is None:
                time.sleep(0.1)
                self._connect()
                self._check_recordings(is_last=False)
                self._measure(process.pid)
        said = (self._folder / "said").read_text()
        if process.returncode:
            raise SystemExit(said)
        self._check_recordings(is_last=True)
        self.failures = said.count("is back after a gap")

    def _connect(self) -> None:
        if not (
            found := re.search(r"rtl_tcp listens on \S+:(\d+)", (self._folder / "said").read_text())
        ):
            return
        share = self.samples_checked / RATE / self._seconds
        for _ in range(
            math.ceil(self._connections_wanted * min(2 * share + 0.1, 1)) - self.connections
        ):
            with (
                suppress(OSError),
                socket.create_connection(("127.0.0.1", int(found[1])), 10) as client,
            ):
                if client.recv(4) == b"RTL0":
                    client.sendall(struct.pack(">BI", 2, 250_000))
                    self.connections += 1

    def _measure(self, pid: int) -> None:
        with suppress(OSError):
            if self.files and (pages := int(Path(f"/proc/{pid}/statm").read_text().split()[1])):
                self.descriptors.append(len(list(Path(f"/proc/{pid}/fd").iterdir())))
                self.megabytes.append(pages * os.sysconf("SC_PAGE_SIZE") / 1e6)

    def _check_recordings(self, is_last: bool) -> None:
        for meta in sorted(self._folder.glob("iq/*.sigmf-meta"))[: None if is_last else -1]:
            data = meta.with_suffix(".sigmf-data")
            samples = np.memmap(data, "<c8", "r").reshape(-1, 2)
            starts = [
                capture["core:sample_start"] for capture in json.loads(meta.read_text())["captures"]
            ]
            for first, end in zip(starts, [*starts[1:], len(samples)], strict=True):
                # A radio that was opened again begins its air again, and only then is there a gap.
                if first or not np.array_equal(samples[0], self._air[self._next]):
                    self._next = 0
                self._compare(samples[first:end], meta)
            self.files += 1
            for path in (meta, data, *sorted(self._folder.glob("audio/*.wav"))[:-2]):
                path.unlink()

    def _compare(self, samples: np.ndarray, name: Path) -> None:
        while count := min(len(samples), AIR_SAMPLES - self._next):
            if not np.array_equal(samples[:count], self._air[self._next : self._next + count]):
                raise SystemExit(f"{name} does not hold the radio's samples")
            samples, self._next = samples[count:], (self._next + count) % AIR_SAMPLES
            self.samples_checked += count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        soak, began = Soak(Path(folder), 50, 100, 1000, round(3600 * args.hours)), time.monotonic()
        soak.run()
    hours = soak.samples_checked / RATE / 3600
    print(f"{hours:.4f} h of samples, each once, in {time.monotonic() - began:.0f} s")
    print(f"{soak.failures} failures, {soak.files} recordings, {soak.connections} connections")
    for name, values in (("MB", soak.megabytes), ("descriptors", soak.descriptors)):
        print(
            f"{name} in each quarter:",
            [round(np.median(part)) for part in np.array_split(values, 4)],
        )


if __name__ == "__main__":
    main()
