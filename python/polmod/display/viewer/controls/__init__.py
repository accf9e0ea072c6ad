# SPDX-License-Identifier: GPL-3.0-or-later
"""The bars, panels and menus around the band."""
