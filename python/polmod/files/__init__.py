# SPDX-License-Identifier: GPL-3.0-or-later
"""Readers and writers. Each kind of file has one, which all the programs share."""
