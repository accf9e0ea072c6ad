# SPDX-License-Identifier: GPL-3.0-or-later
"""Matplotlib figures. Matplotlib loads only when one is drawn."""
