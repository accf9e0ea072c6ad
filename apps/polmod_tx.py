#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
import sys

from gnuradio.polmod.cli.tx import main

if __name__ == "__main__":
    sys.exit(main())
