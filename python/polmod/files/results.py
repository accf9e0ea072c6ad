# SPDX-License-Identifier: GPL-3.0-or-later
"""Results as CSV. What cannot be known is an empty cell."""

from collections.abc import Mapping

import numpy as np

from ..maths.polarisation import wrap_tilt

_DECIMALS = {"tilt_deg": 3, "axial_ratio_db": 2, "power_dbfs": 2, "dop": 4}


def _cells(name: str, values: np.ndarray) -> list[str]:
    if values.dtype.kind == "U":
        return values.tolist()
    if name not in _DECIMALS:
        return [f"{value:.12g}" if value == value else "" for value in values.tolist()]
    rounded = (
        np.where(np.isfinite(values), values.astype(float), np.nan).round(_DECIMALS[name]) + 0.0
    )
    if name == "tilt_deg":  # 89.9996 must not come out as 90.000
        rounded = wrap_tilt(rounded)
    pattern = f"%.{_DECIMALS[name]}f"
    return [pattern % value if value == value else "" for value in rounded.tolist()]


def csv_rows(columns: Mapping[str, np.ndarray]) -> str:
    cells = [_cells(name, values) for name, values in columns.items()]
    return "".join(f"{line}\n" for line in map(",".join, zip(*cells, strict=True)))
