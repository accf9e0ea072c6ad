# SPDX-License-Identifier: GPL-3.0-or-later
"""Where samples, rows and words go."""
