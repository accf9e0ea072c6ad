# SPDX-License-Identifier: GPL-3.0-or-later
"""Inputs and outputs as blocks; running, watching and recording a flowgraph."""
