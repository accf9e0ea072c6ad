# SPDX-License-Identifier: GPL-3.0-or-later
"""python3 -m gnuradio.polmod says where the GRC blocks and the flowgraphs are."""

import shlex
from pathlib import Path

from .installation import data_folder

if share := data_folder():
    print(f"# Flowgraphs and samples: {share / 'gr-polmod'}")
    print("# Outside /usr and /usr/local, GNU Radio Companion needs:")
    for name, folder in (
        ("GRC_BLOCKS_PATH", share / "gnuradio" / "grc" / "blocks"),
        ("PYTHONPATH", Path(__file__).absolute().parents[2]),
    ):
        print(f'export {name}={shlex.quote(str(folder))}"${{{name}:+:${name}}}"')
else:
    print("# This copy is not installed. In a checkout, use ./run gnuradio-companion.")
