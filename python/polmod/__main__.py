# SPDX-License-Identifier: GPL-3.0-or-later
"""python3 -m gnuradio.polmod says where the GRC blocks and the flowgraphs are."""

from .installation import data_folder

if share := data_folder():
    print(f"# Flowgraphs and samples: {share / 'gr-polmod'}")
    print("# GNU Radio Companion finds the blocks under /usr and /usr/local, and elsewhere after:")
    folder = share / "gnuradio" / "grc" / "blocks"
    print(f'export GRC_BLOCKS_PATH="{folder}${{GRC_BLOCKS_PATH:+:$GRC_BLOCKS_PATH}}"')
else:
    print("# This copy is not installed. In a checkout, use ./run gnuradio-companion.")
