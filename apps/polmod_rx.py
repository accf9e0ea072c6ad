#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
import os
import signal
import sys

# Importing takes a while, and Ctrl-C in it would print a traceback.
signal.signal(signal.SIGINT, signal.SIG_DFL)
# OpenBLAS's threads would spin on the cores that the flowgraph needs.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
try:
    from gnuradio.polmod.cli.rx import main
except ImportError as error:
    sys.exit(f"polmod_rx.py: error: {sys.executable} cannot import gnuradio.polmod: {error}")

sys.exit(main())
