# SPDX-License-Identifier: GPL-3.0-or-later
"""The formulas, on NumPy arrays of any leading shape. See docs/conventions.md."""
