# SPDX-License-Identifier: GPL-3.0-or-later
"""The processor time of a station at 2 MS/s: signals, spectra, a recording and two clients."""

import os
import re
import socket
import struct
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import numpy as np

RATE, SECONDS, SETTLING_S = 2_000_000, 20, 5
CONFIG = f"""
input = "-"
samp-rate = {RATE}
freq = "145M"
record = "iq.sigmf-meta"
job = [
    {{ mode = "signals", output = "signals.csv" }},
    {{ mode = "spectra", output = "spectra.h5" }},
    {{ mode = "combine", output = "rtl_tcp:0" }},
]
"""


def listen(port: int, rate: int, counts: list[int], place: int) -> None:
    with socket.create_connection(("127.0.0.1", port)) as client, suppress(OSError):
        client.sendall(struct.pack(">BIBI", 2, rate, 1, 145_200_000))
        while data := client.recv(1 << 20):
            counts[place] += len(data) // 2


def cores_s(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def main() -> None:
    rng, times = np.random.default_rng(1), np.arange(RATE)
    air = rng.normal(0, 0.01, (RATE, 2, 2)) @ [1, 1j]
    for hertz in rng.integers(-900_000, 900_000, 8):
        air += np.outer(np.exp(2j * np.pi * hertz / RATE * times), rng.normal(0, 0.002, 2))
    pieces, rates, counts = np.split(air.astype("<c8"), 100), (250_000, 1_024_000), [0, 0]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "station.toml").write_text(CONFIG)
        command, pipe = ["polmod_rx.py", "--config", "station.toml"], subprocess.PIPE
        with subprocess.Popen(command, cwd=folder, stdin=pipe, stderr=pipe) as station:
            assert station.stdin and station.stderr
            port = int(re.findall(rb"\d+", station.stderr.readline())[-1])
            for place, rate in enumerate(rates):
                threading.Thread(
                    target=listen, args=[port, rate, counts, place], daemon=True
                ).start()
            began = time.monotonic()
            for count in range(100 * (SETTLING_S + SECONDS)):
                if count == 100 * SETTLING_S:
                    before, first, since = cores_s(station.pid), list(counts), time.monotonic()
                time.sleep(max(began + count / 100 - time.monotonic(), 0))
                station.stdin.write(pieces[count % 100].data)
            used, took_s = cores_s(station.pid) - before, time.monotonic() - since
            served = (np.array(counts) - first) / rates
            print(station.communicate()[1].decode())
    print(f"{used / SECONDS:.2f} of a core for {SECONDS} s of signal, which took {took_s:.1f} s")
    print("seconds that each client got:", served.round(1))


if __name__ == "__main__":
    main()
