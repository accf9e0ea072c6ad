# SPDX-License-Identifier: GPL-3.0-or-later
"""Where samples and payloads come from."""
