# SPDX-License-Identifier: GPL-3.0-or-later
"""Choosing the weights that add two channels."""
