# SPDX-License-Identifier: GPL-3.0-or-later
"""What comes between the radio and every measurement."""
