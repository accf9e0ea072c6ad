# SPDX-License-Identifier: GPL-3.0-or-later
"""The methods for a real band: its floor, its signals, following one, and combining."""
