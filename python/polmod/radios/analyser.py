# SPDX-License-Identifier: GPL-3.0-or-later
"""Any network analyser, through a command that saves a Touchstone file."""

import logging
import shlex
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from ..errors import InputError, RunError

log = logging.getLogger("gnuradio.polmod")

Result = TypeVar("Result")
_RETRIES = 2


class SavingCommand:
    """In its words, {stem} becomes a scratch path and {angle} the angle. No shell runs it."""

    def __init__(self, text: str, timeout_s: float) -> None:
        try:
            self._words = shlex.split(text)
        except ValueError as error:
            raise InputError(
                f"--acquire cannot be split into words: {str(error).lower()}"
            ) from None
        if "{stem}" not in text:
            raise InputError("--acquire must name its file, as in 'vna-save {stem}.s2p'")
        if shell := {"|", ">", ">>", "<", "&&", "||", ";"} & set(self._words):
            raise InputError(f"no shell runs --acquire, so '{shell.pop()}' needs a script")
        self._timeout_s, self._has_worked = timeout_s, False

    def run(self, angle_deg: float, read: Callable[[Path], Result]) -> Result:
        """Calls `read` with the file that the command saved.

        Once the command has worked, a failure may be a lost reply, and it is run again.
        """
        for _ in range(_RETRIES if self._has_worked else 0):
            try:
                return self._run_once(angle_deg, read)
            except (InputError, RunError) as error:
                log.warning("%s; trying again", error)
        result = self._run_once(angle_deg, read)
        self._has_worked = True
        return result

    def _run_once(self, angle_deg: float, read: Callable[[Path], Result]) -> Result:
        name = self._words[0]
        with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as said:
            words = [
                word.replace("{angle}", f"{angle_deg:g}").replace("{stem}", f"{folder}/reading")
                for word in self._words
            ]
            try:
                status = subprocess.call(
                    words,
                    stdin=subprocess.DEVNULL,
                    stdout=said,
                    stderr=said,
                    timeout=self._timeout_s,
                )
            except OSError as error:
                raise InputError(f"cannot run {name}: {(error.strerror or '').lower()}") from None
            except subprocess.TimeoutExpired:
                raise RunError(
                    f"{name} did not end within {self._timeout_s:g} s (see --acquire-timeout)"
                ) from None
            if status:
                said.seek(max(said.seek(0, 2) - 300, 0))
                last = said.read().decode(errors="replace").strip().rpartition("\n")[2]
                raise RunError(f"{name} failed at {angle_deg:g}° with status {status}: {last}")
            saved = list(Path(folder).glob("reading.[sS][1-4][pP]"))
            if len(saved) != 1:
                raise RunError(
                    f"{name} must save one of {{stem}}.s1p, .s2p or .s3p, not {len(saved)}"
                )
            return read(saved[0])
