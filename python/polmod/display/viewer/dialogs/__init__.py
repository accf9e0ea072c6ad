# SPDX-License-Identifier: GPL-3.0-or-later
"""The windows that open over the main one."""
