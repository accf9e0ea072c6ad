# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending and receiving data in the polarisation."""
