# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables of readings, as instruments and people save them."""
