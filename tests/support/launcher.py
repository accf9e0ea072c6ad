# SPDX-License-Identifier: GPL-3.0-or-later
"""Starts our programs without importing their libraries each time.

The tests start a thousand, and importing is much of what those cost. So one process imports
everything and forks for each. A program still has its own process, arguments, folder,
environment, pipes and exit. Those of `started()`, the manual and the installs begin afresh.
"""

import atexit
import ctypes
import gc
import importlib
import json
import os
import runpy
import shutil
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from pathlib import Path

PROGRAMS = "polmod_antenna.py", "polmod_cal.py", "polmod_rx.py", "polmod_tx.py"
#: What is imported beforehand, for those and for a flowgraph of GRC's.
HEADLESS = (
    *(f"gnuradio.polmod.cli.{name}" for name in ("antenna", "cal", "rx", "tx")),
    *(f"scipy.{name}" for name in ("ndimage", "optimize", "signal")),
    "matplotlib.backends.backend_agg",
    "matplotlib.figure",
)
WINDOWED = (
    *(f"gnuradio.{name}" for name in ("iio", "polmod", "qtgui", "uhd")),
    "pyqtgraph",
    "scipy.ndimage",
    "unittest.mock",
)
_LONGEST_REQUEST = 1 << 20
_turn = threading.Lock()


@cache
def _server(preloaded):
    ours, theirs = socket.socketpair()
    with theirs:
        command = sys.executable, "-P", __file__, *preloaded
        server = subprocess.Popen(command, stdin=theirs, stdout=subprocess.DEVNULL)
    atexit.register(lambda: (ours.close(), server.wait()))
    return ours


def _feed(descriptor, data):
    with suppress(BrokenPipeError), os.fdopen(descriptor, "wb") as pipe:
        pipe.write(data)


def _drain(descriptor):
    with os.fdopen(descriptor, "rb") as pipe:
        return pipe.read()


def run(arguments, stdin, timeout, preloaded):
    """As subprocess.run() on a Python script, with both outputs captured."""
    (its_input, to_input), (output, its_output), (errors, its_errors) = (os.pipe() for _ in "ioe")
    its_ends = its_input, its_output, its_errors
    argv = [shutil.which(arguments[0]) or arguments[0], *arguments[1:]]
    request = json.dumps([argv, str(Path.cwd()), dict(os.environ), timeout])
    with _turn, ThreadPoolExecutor(3) as threads:
        server = _server(preloaded)
        socket.send_fds(server, [request.encode()], its_ends)
        for end in its_ends:
            os.close(end)
        threads.submit(_feed, to_input, stdin)
        printed = threads.map(_drain, (output, errors))
        status = json.loads(server.recv(100))
        if status is None:
            raise subprocess.TimeoutExpired(arguments, timeout, *printed)
        return subprocess.CompletedProcess(arguments, status, *printed)


def _status_of(child, timeout):
    """None if it had to be killed."""
    late = threading.Timer(timeout, os.kill, (child, signal.SIGKILL))
    late.start()
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    was_late = late.finished.is_set()
    late.cancel()
    late.join()
    return None if was_late else status


def _serve():
    """Returns in each child, as the program that it is to be."""
    for module in sys.argv[1:]:
        importlib.import_module(module)
    gc.freeze()
    with socket.socket(fileno=os.dup(0)) as tests:
        while True:
            request, ends, *_ = socket.recv_fds(tests, _LONGEST_REQUEST, 3)
            if not request:
                sys.exit()
            argv, folder, environment, timeout = json.loads(request)
            if (child := os.fork()) == 0:
                return _become(argv, folder, environment, ends)
            for end in ends:
                os.close(end)
            tests.sendall(json.dumps(_status_of(child, timeout)).encode())


def _become(argv, folder, environment, ends):
    for number, end in enumerate(ends):
        os.dup2(end, number)
        os.close(end)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = argv
    # Importing GNU Radio starts idle threads, which a fork leaves behind. A C++ destructor would
    # wait for them, so the process ends as soon as Python has finished.
    libc = ctypes.CDLL(None)
    libc.on_exit(libc._exit, None)


if __name__ == "__main__":
    _serve()
    runpy.run_path(sys.argv[0], run_name="__main__")
