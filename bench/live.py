# SPDX-License-Identifier: GPL-3.0-or-later
"""Memory and latency of polmod_rx.py on the simulated radio, which ./run test builds."""

import argparse
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from gnuradio.polmod.link.payload import frame_tilts
from gnuradio.polmod.polmod_python import FrameHeader
from processes import memory_mb

SAMPLES, FRAME_BYTES, FRAMES = 16, 96, 64


def put_on_air(path: Path) -> int:
    """Frames that each begin with their own number. Returns the samples in one."""
    rng = np.random.default_rng(1)
    frames = [
        frame_tilts(FrameHeader(8, FRAME_BYTES, k), bytes([k]) + rng.bytes(FRAME_BYTES - 1))
        for k in range(FRAMES)
    ]
    tilts = np.repeat(np.radians(np.concatenate(frames)), SAMPLES)
    noise = 0.02 * rng.standard_normal((len(tilts), 4)).view(complex)
    (np.stack([0.5 * np.cos(tilts), 0.4j * np.sin(tilts)], axis=1) + noise).astype("<c8").tofile(
        path
    )
    return len(frames[0]) * SAMPLES


def listen(rate: float, carrier: str, seconds: float) -> str:
    with tempfile.TemporaryDirectory() as folder:
        frame_s = put_on_air(Path(folder, "air")) / rate
        driver = Path(os.environ["POLMOD_BUILD_DIR"], "soapy")
        only_simulated = {"SOAPY_SDR_PLUGIN_PATH": str(driver), "SOAPY_SDR_ROOT": folder}
        command = "polmod_rx.py soapy:driver=polmodsim,file=air,log=log,carrier=1e9 --freq 1G -q"
        command += f" --samp-rate {rate} --symbol-rate {rate / SAMPLES}"
        command += f" --carrier {carrier} --duration {seconds}"
        memory: list[float] = []
        ends, arrivals, count = [], [], 0
        with subprocess.Popen(
            command.split(),
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=folder,
            env=os.environ | only_simulated,
        ) as process:
            while process.stdout and (data := process.stdout.read(FRAME_BYTES)):
                arrivals.append(time.monotonic())
                count += (data[0] - count) % FRAMES + 1
                ends.append(count * frame_s)
                if ends[-1] > len(memory):
                    memory.append(memory_mb(process.pid, "VmRSS"))
        if process.returncode:
            raise SystemExit("polmod_rx.py failed; has ./run test built the simulated radio?")
        late = 1e3 * (
            np.array(arrivals) - json.loads(Path(folder, "log").read_text())["start"] - ends
        )
    sizes = " | ".join(
        f"{memory[int(share * (len(memory) - 2))]:.1f} MB" for share in (0.1, 0.5, 1)
    )
    frames = f"{len(ends)} of {count}"
    return (
        f"| {rate / 1e3:g} kS/s | {carrier} | {seconds:g} s | {frames} | "
        f"{np.median(late):.0f} ms | {late.max():.0f} ms | {sizes} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600, help="of the first run")
    args = parser.parse_args()
    print("| Rate | Carrier | Run | Frames | Median delay | Longest | Memory at 10% | 50% | 100% |")
    print("|---" * 9 + "|")
    print(listen(1e6, "any", args.seconds), flush=True)
    for rate, carrier in ((1e6, "tone"), (48e3, "any"), (48e3, "tone")):
        print(listen(rate, carrier, min(args.seconds, 30)), flush=True)


if __name__ == "__main__":
    main()
