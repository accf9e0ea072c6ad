# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks written in Python. They work on whole arrays, at the symbol or window rate."""
