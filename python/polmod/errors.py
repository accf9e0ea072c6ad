# SPDX-License-Identifier: GPL-3.0-or-later
"""Errors whose message is meant for the user, as one line."""

from typing import Any


class InputError(ValueError):
    """A file, option or argument cannot be used."""


class CalibrationError(InputError):
    """A calibration cannot be made from these standards, or cannot be used here."""

    #: For a sweep, a mask of the frequencies at fault.
    points: Any = None
    #: The place in the list of the one standard that needs capturing again, if that is known.
    standard: int | None = None
    #: Whether only other settings can help, so that capturing again is of no use.
    is_final = False

    def final(self) -> "CalibrationError":
        self.is_final = True
        return self


class RunError(RuntimeError):
    """Something failed after the input was accepted."""


class BlockError(RunError):
    """A C++ block threw an exception."""

    def __init__(self, block_id: int, block_name: str, cause: str) -> None:
        super().__init__(f"the block {block_name} failed: {cause}")
        self.block_id, self.cause = block_id, cause


class CutShortError(RunError):
    """A run ended before all that it had taken in had reached its outputs."""

    def __init__(self, cause: str, loss: str) -> None:
        super().__init__(f"{cause}; {loss}")
        self.cause, self.loss = cause, loss
        #: What ended the run in the first place, if that was a fault too.
        self.fault: RunError | None = None


class CalibrationWarning(UserWarning):
    """A calibration is doubtful, or is in use under other settings than it was made with."""


class SenseWarning(UserWarning):
    """An independent check finds the other hand."""


class FitWarning(UserWarning):
    """Readings that outnumber the unknowns do not all fit their model."""
