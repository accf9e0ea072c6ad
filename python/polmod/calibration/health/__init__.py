# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether the channels and the wave are fit to measure with."""
