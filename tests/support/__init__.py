# SPDX-License-Identifier: GPL-3.0-or-later
"""Helpers for the tests. The signals here are made without any code of gnuradio.polmod."""
