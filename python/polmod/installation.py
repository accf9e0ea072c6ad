# SPDX-License-Identifier: GPL-3.0-or-later
"""Why an import failed, and where an installation keeps its files."""

import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path


def _has_gnuradio() -> bool:
    try:
        return find_spec("gnuradio.gr") is not None
    except (ImportError, ValueError):
        return False


def explain(error: BaseException, folder: Path = Path(__file__).parent) -> str:
    """The usual cause of an error in importing GNU Radio or the bindings, and its remedy."""
    text = " ".join(str(error).split())
    built = [path.name for path in folder.glob("polmod_python*.so")]
    if not _has_gnuradio():
        return (
            f"{sys.executable} is not the Python that has GNU Radio. Use the system's, usually "
            "/usr/bin/python3, or an environment made from it with --system-site-packages."
        )
    if "unknown base type" in text:
        return (
            "gr-polmod was built with another pybind11 than GNU Radio was. Remove any pybind11 "
            "from pip or conda, and build again with the system's."
        )
    if "numpy" in text.lower() or "_ARRAY_API" in text:
        numpy = find_spec("numpy")
        return (
            f"GNU Radio was built for another NumPy than {numpy.origin if numpy else 'this one'}. "
            "Remove the one from pip (pip uninstall numpy), so that the system's is used."
        )
    if "libgnuradio-polmod" in text:
        return "libgnuradio-polmod was not found. Run sudo ldconfig, or install again."
    if "libgnuradio" in text or "undefined symbol" in text:
        return f"gr-polmod was built for another version of GNU Radio; build it again ({text})."
    if built and not any(name.endswith(sysconfig.get_config_var("EXT_SUFFIX")) for name in built):
        return f"gr-polmod was built for another version of Python ({built[0]}); build it again."
    return text


def data_folder() -> Path | None:
    """The share folder of the installation that this package belongs to."""
    shares = (folder / "share" for folder in Path(__file__).absolute().parents)
    return next((share for share in shares if (share / "gr-polmod").is_dir()), None)
