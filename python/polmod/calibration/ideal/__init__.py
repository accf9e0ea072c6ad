# SPDX-License-Identifier: GPL-3.0-or-later
"""Calibrating feeds that are taken to be ideal, from one standard."""
