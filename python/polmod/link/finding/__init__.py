# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding a link in the band, and the best way to read it. Frequencies are in cycles a sample."""
