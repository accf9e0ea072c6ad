# SPDX-License-Identifier: GPL-3.0-or-later
"""What the programs write: rows, spectra, audio and received files."""
