# SPDX-License-Identifier: GPL-3.0-or-later
"""The spectrum and the waterfall, and the signals in them."""
