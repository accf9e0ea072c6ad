# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that are not raw samples, as their first bytes show.

Each pattern fixes about four bytes or more, so that samples do not match one by chance.
"""

import re

from ...errors import InputError

#: Enough of a file's beginning to tell what it is.
HEAD_BYTES = 512

_UNPACK = "unpack it first"
_TO_WAV = "convert it to WAV first"
_EXPORT = "save its samples as SigMF, .npy or raw cf32"
_NO_SAMPLES = "name a recording instead"

# No --header-bytes can make samples of these.
_PACKED = (
    (rb"\x1f\x8b\x08[\x00-\x1f]", "compressed with gzip", _UNPACK),
    (rb"BZh[1-9]1AY&SY", "compressed with bzip2", _UNPACK),
    (rb"\xfd7zXZ\x00", "compressed with xz", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "compressed with zstd", _UNPACK),
    (rb"\x04\x22\x4d\x18", "compressed with LZ4", _UNPACK),
    (rb"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb"fLaC[\x00\x80]", "a FLAC file", _TO_WAV),
    (rb"OggS\x00", "an Ogg file", _TO_WAV),
    (rb"wvpk", "a WavPack file", _TO_WAV),
    (rb"ID3[\x02-\x04]\x00", "an MP3 file", "record again as WAV, which keeps the phase"),
    (rb"....ftyp", "an MP4 file", _TO_WAV),
    (rb"\x1a\x45\xdf\xa3", "a Matroska file", _TO_WAV),
    (rb"\x89PNG\r\n", "a PNG picture", _NO_SAMPLES),
    (rb"\xff\xd8\xff...(JFIF|Exif)", "a JPEG picture", _NO_SAMPLES),
    (rb"%PDF-", "a PDF document", _NO_SAMPLES),
)
_WRAPPED = (
    (rb"PK\x03\x04.{26}[ -~]+\.npy", "NumPy's .npz archive", "unzip it, and name the .npy inside"),
    (rb"PK\x03\x04", "a zip archive", _UNPACK),
    (rb".{257}ustar", "a tar archive", _UNPACK),
    (
        rb"\x80[\x04\x05]\x95.{5}\x00\x00\x00|\x80[\x02\x03](c\w{4}|[]}]q\x00)",
        "a Python pickle",
        "loading one can run code, so save the array with numpy.save",
    ),
    (rb"\x89HDF\r\n\x1a\n", "an HDF5 file", _EXPORT),
    (rb"CDF[\x01\x02\x05]", "a NetCDF file", _EXPORT),
    (
        rb"[\x00\x0a\x14\x1e\x28\x32]\x00{3}.{8}[\x00\x01]\x00{3}[\x02-\x40]\x00{3}[A-Za-z]\w*\x00"
        rb"|\x00\x00(\x03[\xe8-\xff]|\x04[\x00-\x1c]).{8}\x00{3}[\x00\x01]\x00{3}[\x02-\x40][A-Za-z]",
        "a MATLAB file of version 4",
        "save it again with -v7",
    ),
    (rb"SIMPLE  =", "a FITS file", _EXPORT),
    (rb"BLUE(EEEI|IEEE)", "a Midas BLUE file", _EXPORT),
    (rb"ZIQ_", "SatDump's ZIQ file", _EXPORT),
    (rb"TDSm", "LabVIEW's TDMS file", _EXPORT),
    (rb"\{TYPE: ?SM", "a Rohde & Schwarz waveform", _EXPORT),
    (rb"HEADER +DADA|HDR_VERSION ", "a DADA file", _EXPORT),
    (rb"\x0c\x00\x00\x00HEADER_START", "a SIGPROC filterbank", _EXPORT),
    (rb"PAR1\x15", "a Parquet file", _EXPORT),
    (rb"SQLite format 3", "an SQLite database", _EXPORT),
    (
        rb"(\xd4\xc3|\x4d\x3c)\xb2\xa1|\xa1\xb2\xc3\xd4|\n\r\r\n....\x4d\x3c\x2b\x1a",
        "a capture of network packets",
        _EXPORT,
    ),
    (rb"FORM....AIF[FC]", "an AIFF file", _TO_WAV),
    (rb"caff\x00\x01", "a Core Audio file", _TO_WAV),
    (rb"\.snd\x00", "a Sun audio file", _TO_WAV),
    (rb"riff\x2e\x91\xcf\x11", "a Wave64 file", _TO_WAV),
    (rb"RIFX....WAVE", "a big-endian WAV file", "give it a name that ends in .wav"),
    (rb"RIFF....(?!WAVE)[A-Z ]{4}", "a RIFF file other than WAV", _TO_WAV),
)


def _refuse_any(head: bytes, name: object, kinds: tuple[tuple[bytes, str, str], ...]) -> None:
    for pattern, kind, remedy in kinds:
        if re.match(pattern, head, re.DOTALL):
            raise InputError(f"{name} is {kind}, which is not read; {remedy}")


def refuse_packed(head: bytes, name: object) -> None:
    _refuse_any(head, name, _PACKED)


def refuse_container(head: bytes, name: object) -> None:
    _refuse_any(head, name, _PACKED + _WRAPPED)


def refuse_text(head: bytes, name: object) -> None:
    """Digits and commas would make samples as good as any."""
    if head.startswith((b"\xff\xfe", b"\xfe\xff")):
        head = head[2:].replace(b"\0", b"")
    lines = head.removeprefix(b"\xef\xbb\xbf").translate(None, b"\xb0\xb5\xc2")
    if re.fullmatch(rb"[\t\r\n -~]{16,}", lines) and re.search(rb"\d[\r\n,;\t ]", lines):
        raise InputError(f"{name} is text, not samples; save the samples in binary, as cf32")
