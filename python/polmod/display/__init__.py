# SPDX-License-Identifier: GPL-3.0-or-later
"""The live Qt display. Nothing else in the package imports Qt."""
