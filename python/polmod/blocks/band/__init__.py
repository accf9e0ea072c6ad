# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding, following and combining the signals of a band."""
