# SPDX-License-Identifier: GPL-3.0-or-later
"""One polarisation, or an array of them, in each of the forms of IEEE Std 149."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..maths import polarisation as maths
from ..maths.coherency import principal_state
from ..maths.matrices import adjoint, matrix, transform
from ..maths.readout import describe_state

#: From (Ep, Eq) to each basis. A ratio is the second component over the first.
BASES = {
    "linear": np.eye(2, dtype=complex),
    "diagonal": np.array([[1, 1], [-1, 1]], dtype=complex) / np.sqrt(2),  # (E45, E135)
    "circular": np.array([[1, -1j], [1, 1j]]) / np.sqrt(2),  # (EL, ER)
}
_SIGNS = {"right": -1.0, "left": 1.0, "linear": 0.0}


def _basis(name: str) -> np.ndarray:
    if name not in BASES:
        raise InputError(f"the basis must be linear, diagonal or circular, not '{name}'")
    return BASES[name]


@dataclass(frozen=True, eq=False)
class Polarisation:
    #: Unit vectors (Ep, Eq) on the last axis. NaN is a state that is not known.
    jones: np.ndarray

    @classmethod
    def from_jones(cls, jones: ArrayLike, basis: str = "linear") -> "Polarisation":
        vectors = np.asarray(jones, dtype=complex)
        if vectors.shape[-1:] != (2,):
            raise InputError("a Jones vector has two components, on the last axis")
        return cls(maths.normalise(transform(adjoint(_basis(basis)), vectors)))

    @classmethod
    def from_ratio(cls, ratio: ArrayLike, basis: str = "linear") -> "Polarisation":
        """From Eq/Ep, E135/E45 or ER/EL. Infinity is allowed."""
        return cls.from_jones(maths.jones_of_ratio(ratio), basis)

    @classmethod
    def from_stokes(cls, stokes: ArrayLike) -> "Polarisation":
        """The polarised part of (S0, S1, S2, S3) or (S1, S2, S3). Left-hand is S3 > 0."""
        vectors = np.asarray(stokes, dtype=float)
        if vectors.shape[-1:] not in ((3,), (4,)):
            raise InputError("a Stokes vector has three or four components, on the last axis")
        s1, s2, s3 = np.moveaxis(vectors[..., -3:], -1, 0)
        return cls(principal_state(matrix(s1, s2 - 1j * s3, s2 + 1j * s3, -s1)))

    @classmethod
    def from_poincare(cls, longitude_deg: ArrayLike, latitude_deg: ArrayLike) -> "Polarisation":
        return cls(maths.jones_of_ellipse(np.divide(longitude_deg, 2), np.divide(latitude_deg, 2)))

    @classmethod
    def from_ellipse(
        cls, tilt_deg: ArrayLike, axial_ratio_db: ArrayLike = np.inf, sense: ArrayLike = "linear"
    ) -> "Polarisation":
        senses = np.asarray(sense)
        if not np.isin(senses, list(_SIGNS)).all() or np.less(axial_ratio_db, 0).any():
            raise InputError(
                "an ellipse needs an axial ratio of 0 dB or more, and right, left or linear"
            )
        sign = np.vectorize(_SIGNS.get, otypes=[float])(senses)
        return cls(
            maths.jones_of_ellipse(
                tilt_deg, sign * maths.ellipticity_of_axial_ratio(axial_ratio_db)
            )
        )

    def __getitem__(self, index: Any) -> "Polarisation":
        return Polarisation(self.jones[(*np.index_exp[index], slice(None))])

    def components(self, basis: str) -> np.ndarray:
        return transform(_basis(basis), self.jones)

    def ratio(self, basis: str = "linear") -> np.ndarray:
        return maths.ratio_of_jones(self.components(basis))

    @property
    def stokes(self) -> np.ndarray:
        """(1, s1, s2, s3)"""
        return np.insert(maths.stokes_of_jones(self.jones), 0, 1, axis=-1)

    @property
    def poincare_deg(self) -> tuple[np.ndarray, np.ndarray]:
        """Longitude and latitude."""
        return 2 * self.tilt_deg, 2 * self.ellipticity_deg

    @property
    def tilt_deg(self) -> np.ndarray:
        return maths.ellipse_of_jones(self.jones)[0]

    @property
    def ellipticity_deg(self) -> np.ndarray:
        return maths.ellipse_of_jones(self.jones)[1]

    @property
    def axial_ratio_db(self) -> np.ndarray:
        return maths.axial_ratio_db(self.ellipticity_deg)

    @property
    def sense(self) -> np.ndarray:
        """right, left, or linear beyond 100 dB."""
        return describe_state(self.jones, linear_db=None)["sense"]

    def rotated(self, angle_deg: ArrayLike) -> "Polarisation":
        """As after a roll in the direction of tilt. The common phase is kept."""
        cos, sin = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))
        return Polarisation(transform(matrix(cos, -sin, sin, cos), self.jones))

    def orthogonal(self) -> "Polarisation":
        return Polarisation(self.jones[..., ::-1].conj() * [-1, 1])

    def receiving(self) -> "Polarisation":
        """The wave that an antenna of this polarisation receives best, in the wave's own frame."""
        return Polarisation(maths.mirror_tilt(self.jones))

    def efficiency(self, receiving: "Polarisation") -> np.ndarray:
        """The share of this wave's power that an antenna of that receiving polarisation takes."""
        return maths.power(maths.inner(receiving.jones, self.jones))

    def cross_polar_db(self, wanted: "Polarisation") -> np.ndarray:
        """Cross-polar discrimination: the power in `wanted` over that in its orthogonal."""
        with np.errstate(divide="ignore"):
            return 10 * np.log10(self.efficiency(wanted) / self.efficiency(wanted.orthogonal()))
