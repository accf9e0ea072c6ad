# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings of samples, in every form that is read."""
