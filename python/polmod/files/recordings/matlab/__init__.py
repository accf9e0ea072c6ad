# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB's .mat files, read a little at a time."""
