# SPDX-License-Identifier: GPL-3.0-or-later
"""Timing a program and reading its memory."""

import subprocess
import time
from pathlib import Path


def measure_process(command: list[str]) -> tuple[float, float]:
    """Reads the peak from /proc, since the one that wait() gives includes the parent's."""
    start, peak = time.perf_counter(), 0.0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, memory_mb(process.pid, "VmHWM"))
            time.sleep(0.01)
    if process.returncode:
        raise SystemExit(f"{command[0]} failed")
    return time.perf_counter() - start, peak


def memory_mb(pid: int, field: str) -> float:
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next((int(line.split()[1]) * 1.024e-3 for line in lines if line.startswith(field)), 0.0)
