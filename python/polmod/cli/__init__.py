# SPDX-License-Identifier: GPL-3.0-or-later
"""The command-line programs. The scripts in apps/ only call these modules' main()."""
