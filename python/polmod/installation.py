# SPDX-License-Identifier: GPL-3.0-or-later
"""Why an import failed, and where an installation keeps its files."""

import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path

_SYSTEM_REMEDIES = {
    "python": "Use the system's, usually /usr/bin/python3, or an environment made from it with "
    "--system-site-packages.",
    "pybind11": "Remove any pybind11 from pip or conda, and build again with the system's.",
    "numpy": "Remove the one from pip (pip uninstall numpy), so that the system's is used.",
    "library": "Run sudo ldconfig, or install again.",
}
_CONDA_REMEDIES = {
    "python": "Activate the conda environment that gr-polmod was built in. If it was built with "
    "the system's GNU Radio, use the system's Python, usually /usr/bin/python3.",
    "pybind11": "In this environment, run conda install -c conda-forge pybind11 cxx-compiler, and "
    "build again in a new folder.",
    "numpy": "Remove the one from pip (pip uninstall numpy), and put conda's back "
    "(conda install -c conda-forge --force-reinstall numpy).",
    "library": "Install again, with -DCMAKE_INSTALL_PREFIX=$CONDA_PREFIX.",
}


def _is_conda() -> bool:
    return Path(sys.base_prefix, "conda-meta").is_dir()


def _has_gnuradio() -> bool:
    try:
        return find_spec("gnuradio.gr") is not None
    except (ImportError, ValueError):
        return False


def explain(error: BaseException, folder: Path = Path(__file__).parent) -> str:
    """The usual cause of an error in importing GNU Radio or the bindings, and its remedy."""
    text = " ".join(str(error).split())
    built = [path.name for path in folder.glob("polmod_python*.so")]
    remedies = _CONDA_REMEDIES if _is_conda() else _SYSTEM_REMEDIES
    if not _has_gnuradio():
        return f"{sys.executable} is not the Python that has GNU Radio. {remedies['python']}"
    if "unknown base type" in text:
        return (
            f"gr-polmod was built with another pybind11 than GNU Radio was. {remedies['pybind11']}"
        )
    if "numpy" in text.lower() or "_ARRAY_API" in text:
        numpy = find_spec("numpy")
        found = numpy.origin if numpy else "this one"
        return f"GNU Radio was built for another NumPy than {found}. {remedies['numpy']}"
    if "libgnuradio-polmod" in text:
        return f"libgnuradio-polmod was not found. {remedies['library']}"
    if "libgnuradio" in text or "undefined symbol" in text:
        return f"gr-polmod was built for another version of GNU Radio; build it again ({text})."
    if built and not any(name.endswith(sysconfig.get_config_var("EXT_SUFFIX")) for name in built):
        return f"gr-polmod was built for another version of Python ({built[0]}); build it again."
    return text


def data_folder() -> Path | None:
    """The share folder of the installation that this package belongs to."""
    shares = (folder / "share" for folder in Path(__file__).absolute().parents)
    return next((share for share in shares if (share / "gr-polmod").is_dir()), None)
