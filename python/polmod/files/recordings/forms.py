# SPDX-License-Identifier: GPL-3.0-or-later
"""Telling a file's form, and opening it with that form's reader."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from ...errors import InputError
from . import file_meta, map65, npy, raw, sdriq, sigmf, sigmf_sets, wav
from .channels import Arrangement, channels_in
from .containers import HEAD_BYTES, refuse_container, refuse_packed
from .matlab import tracks as matlab
from .samples import MOST_CHANNELS, RAW_DATATYPES, SampleFile, Track, head_of, size_of
from .timeline import Mark, seconds_of

#: What the name of a recording usually ends in.
SUFFIXES = (
    *(sigmf.META, sigmf_sets.COLLECTION, *sigmf_sets.ARCHIVES, *wav.SUFFIXES),
    *(".npy", ".mat", sdriq.SUFFIX, *map65.CHANNELS, ".raw", ".dat", *RAW_DATATYPES),
)
# As SDR#, HDSDR, SDRuno and rsp-recorder write the start in UTC.
_STAMP = re.compile(r"(?<!\d)(\d{4})(\d\d)(\d\d)[-_](\d\d)(\d\d)(\d\d)z", re.IGNORECASE)


@dataclass(frozen=True)
class Hints:
    """What is known of a file from outside it."""

    datatype: str | None
    header_bytes: int
    #: How many channels the file must give, if it is the only one; or else 1.
    needed: int
    arrangement: Arrangement


def form_with_header(head: bytes) -> str | None:
    """Words for a form that is read from a file, if these are its first bytes."""
    for is_form, words in (
        (wav.is_wav(head), "a WAV file"),
        (head.startswith(npy.MAGIC), "a NumPy file"),
        (head.startswith(matlab.MAGICS), "a MATLAB file"),
        (sdriq.is_sdriq(head), "an SDRangel recording"),
        (file_meta.is_header(head), "a recording of GNU Radio's File Meta Sink"),
        (raw.is_dated_linrad(head), "a Linrad recording"),
    ):
        if is_form:
            return words
    return None


def _open_described(path: Path, head: bytes, hints: Hints) -> list[Track]:
    """A file whose own header tells its layout, whatever its name or --format says."""
    suffix, arrangement = path.suffix.lower(), hints.arrangement
    if head.startswith(npy.MAGIC):
        return npy.open_npy(path)
    if head.startswith(matlab.MAGICS):
        return matlab.open_matlab(path, arrangement.variables, arrangement.is_real)
    if wav.is_wav(head) or (suffix in wav.SUFFIXES and not hints.datatype):
        return [wav.open_wav(path, arrangement.is_real)]
    if files := file_meta.files_of(path):
        return [file_meta.open_file_meta(*files, arrangement.is_real)]
    refuse_container(head, path)
    if sdriq.is_sdriq(head) or suffix == sdriq.SUFFIX:
        return [sdriq.open_sdriq(path)]
    if suffix in (".npy", ".mat") and not hints.datatype:
        kind = "a NumPy" if suffix == ".npy" else "a binary MATLAB"
        raise InputError(f"{path} does not begin as {kind} file does; save the array again")
    if suffix in RAW_DATATYPES:
        return []
    track = map65.open_map65(path, hints.datatype) or raw.open_linrad(path)
    return [track] if track else []


def _open_sigmf(path: Path, hints: Hints) -> list[Track]:
    name, meta = path.name.lower(), sigmf.metadata_path(path)
    if meta and (meta.exists() or not hints.datatype):
        track = sigmf.open_sigmf(meta)
        if track.samples.channels < hints.needed and (pair := sigmf_sets.collection_of(meta)):
            return sigmf_sets.open_collection(pair)
        return [track]
    if name.endswith(sigmf_sets.COLLECTION):
        return sigmf_sets.open_collection(path)
    return sigmf_sets.open_archive(path) if name.endswith(sigmf_sets.ARCHIVES) else []


def _open_any(path: Path, hints: Hints) -> list[Track]:
    arrangement = hints.arrangement
    if not (tracks := _open_sigmf(path, hints)):
        size_of(path)
        head = head_of(path, HEAD_BYTES)
        tracks = [] if hints.header_bytes else _open_described(path, head, hints)
        if not tracks:
            refuse_packed(head, path)
            return raw.open_raw(path, hints.datatype, hints.header_bytes, hints.needed, arrangement)
    if arrangement.is_planar:
        raise InputError(f"{path} states how its channels lie; leave out --planar")
    return tracks


def _check_fit(path: Path, tracks: list[Track], arrangement: Arrangement) -> None:
    held = channels_in(tracks)
    if held > MOST_CHANNELS:
        raise InputError(f"{path} has over {MOST_CHANNELS} channels, the limit; save two of them")
    if arrangement.count not in (None, held):
        raise InputError(f"{path} states its channels, {held}; leave out --channel-count")
    if arrangement.variables and not isinstance(tracks[0].samples, matlab.MatlabSamples):
        raise InputError(f"{path} is not a MATLAB file; leave out --variable")
    for samples in (track.samples for track in tracks):
        if samples.is_real and not arrangement.is_real:
            raise InputError(
                f"{path} holds real samples; give --real if each channel is an antenna's real "
                "signal; I and Q must be saved together, as complex numbers"
            )
        if arrangement.is_real and not samples.is_real:
            raise InputError(f"{path} holds complex samples; leave out --real")
        if samples.length < (2 if samples.is_real else 1):
            raise InputError(f"{samples.path} holds no samples")


def _completed(track: Track, path: Path) -> Track:
    """With a note of a broken last sample, and the time in its name if it states no other."""
    if isinstance(track.samples, SampleFile) and track.samples.spare_bytes:
        note = f"{track.samples.path} ends within a sample: it is cut off, or of another format"
        track = replace(track, notes=(*track.notes, note))
    stamp = None if track.marks else _STAMP.search(path.name)
    if stamp and (time := seconds_of(*map(int, stamp.groups()))):
        track = replace(track, marks=(Mark(0, None, time, 1.0),), has_wall_clock=True)
    return track


def open_tracks(path: Path, hints: Hints) -> list[Track]:
    tracks = _open_any(path, hints)
    _check_fit(path, tracks, hints.arrangement)
    return [_completed(track, path) for track in tracks]
