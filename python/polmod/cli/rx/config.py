# SPDX-License-Identifier: GPL-3.0-or-later
"""A station's configuration file, whose keys are polmod_rx.py's long options."""

import argparse
import difflib
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ...errors import InputError
from ...files.text import open_input
from .options import make_parser, suits_mode

LARGEST_BYTES, MOST_JOBS = 1 << 20, 64

_OF_THE_INPUT = """
    input record duration samp-rate format header-bytes start swap-channels swap-iq switched real
    switch-guard freq gain antenna stream-args timeout offset dc-block delay reference no-cancel
    cancel cal feeds noise-ratio reconnect rotate rigctl status-json quiet
    channels channel-count planar variable mirrored
""".split()  # noqa: SIM905
# At the top, these serve each job that can use them and has none of its own.
_OF_EITHER = ["bandwidth", "fft"]
# These need someone at a terminal, or are not about the run.
_OF_NEITHER = """
    config help version calibrate renew save-cal capture blank
""".split()  # noqa: SIM905


def _name(key: str) -> str:
    return key.replace("-", "_")


@contextmanager
def blaming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


class _Keys:
    def __init__(self) -> None:
        actions = make_parser()._option_string_actions
        self._actions = {flag[2:]: action for flag, action in actions.items() if flag[1] == "-"}
        rest = [
            key for key in self._actions if key not in _OF_NEITHER and not key.startswith("rotator")
        ]
        self.of_top = [*_OF_THE_INPUT, *_OF_EITHER]
        self.of_job = [key for key in rest if key not in _OF_THE_INPUT]

    def arguments(self, table: dict[str, Any], is_job: bool) -> list[str]:
        """A table as the command line would give it."""
        found = []
        for key, value in table.items():
            self._check_place(key, is_job)
            own = self._words(key, value)
            if key != "input":
                try:
                    make_parser().parse(own)
                except InputError as error:
                    cause = str(error).partition(": ")[2].removesuffix(" (see --help)")
                    raise InputError(f"{key} = {value!r}: {cause}") from None
            found += own
        return found

    def _check_place(self, key: str, is_job: bool) -> None:
        here, there = (self.of_job, self.of_top) if is_job else (self.of_top, self.of_job)
        if key in here:
            return
        if key in there:
            where = "at the top, before the first [[job]]" if is_job else "in a [[job]]"
            raise InputError(f"'{key}' belongs {where}")
        (nearest,) = difflib.get_close_matches(key[:100], [*here, *there, "job"], 1, 0)
        raise InputError(f"there is no key '{key}'; the nearest is '{nearest}'")

    def _words(self, key: str, value: Any) -> list[str]:
        if key != "input" and self._actions[key].nargs == 0:
            if not isinstance(value, bool):
                raise InputError(f"{key} must be true or false, not {value!r}")
            return [f"--{key}"] if value else []
        parts = value if isinstance(value, list) else [value]
        if not parts or not all(
            type(part) in (str, int, float) and "\0" not in str(part) for part in parts
        ):
            raise InputError(f"{key} must be text or a number, not {value!r}")
        return [] if key == "input" else [f"--{key}={','.join(map(str, parts))}"]


def _load(path: str) -> dict[str, Any]:
    with open_input(path) as file:
        data = file.read(LARGEST_BYTES + 1)
    if len(data) > LARGEST_BYTES:
        raise InputError(f"{path} is too large for a configuration")
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None


def _overridden(options: argparse.Namespace, typed: argparse.Namespace) -> argparse.Namespace:
    for rivals in ({"cal", "feeds"}, {"cancel", "no_cancel"}):
        if typed.given & rivals:
            vars(options).update(dict.fromkeys(rivals))
    vars(options).update({name: getattr(typed, name) for name in typed.given})
    options.given |= typed.given
    return options


def read_config(typed: argparse.Namespace) -> list[argparse.Namespace]:
    """The options of each job. Those that were typed override the file's top."""
    path, keys = typed.config, _Keys()
    top = _load(path)
    tables = top.pop("job", [])
    if stray := sorted(typed.given - {*map(_name, keys.of_top), "config", "inputs"}):
        raise InputError(
            f"with --config, give --{stray[0].replace('_', '-')} in a [[job]] of {path}"
        )
    with blaming(path):
        keys.arguments(top, False)
        if not (isinstance(tables, list) and all(isinstance(table, dict) for table in tables)):
            raise InputError("each job must begin with [[job]], in double brackets")
        if not 1 <= len(tables) <= MOST_JOBS:
            raise InputError(
                f"there must be 1 to {MOST_JOBS} jobs, each of which begins with [[job]]"
            )
        inputs = typed.inputs or top.get("input")
        if not inputs:
            raise InputError('there is no input; add a line such as input = "soapy:driver=lime"')

    found = []
    for number, table in enumerate(tables, 1):
        with blaming(f"{path}, job {number}"):
            own = keys.arguments(table, True)
            options = _overridden(make_parser().parse(keys.arguments(top, False)), typed)
            job = make_parser().parse(own)
            if job.mode in ("signals", "spectra"):
                options.bandwidth = None
            if not suits_mode("fft", job.mode) or job.follow or job.separate or job.both_channels:
                options.fft = None
            options = _overridden(options, job)
            options.inputs = list(map(str, inputs if isinstance(inputs, list) else [inputs]))
            found.append(options)
    return found
