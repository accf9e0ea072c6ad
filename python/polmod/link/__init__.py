# SPDX-License-Identifier: GPL-3.0-or-later
"""The framed link's bytes, bits and statistics, with no flowgraph."""
