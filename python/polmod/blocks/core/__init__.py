# SPDX-License-Identifier: GPL-3.0-or-later
"""Estimating, calibrating and reading a polarisation."""
