# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_view.py's window."""
