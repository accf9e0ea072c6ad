# SPDX-License-Identifier: GPL-3.0-or-later
# Bindings work only with the pybind11 that built GNU Radio, and with the same ABI tag.
get_filename_component(gnuradio_prefix ${Gnuradio_DIR}/../../.. ABSOLUTE)
if(IS_DIRECTORY ${gnuradio_prefix}/conda-meta)
    find_package(pybind11 REQUIRED PATHS ${gnuradio_prefix} NO_DEFAULT_PATH)
else()
    # This passes over pip's and conda's.
    find_package(pybind11 REQUIRED
                 NO_CMAKE_PATH NO_CMAKE_ENVIRONMENT_PATH NO_SYSTEM_ENVIRONMENT_PATH)
endif()

# conda-forge takes the compiler out of the tag, in the macros that gr_modtool's modules call.
set(pybind11_abi_definitions "")
if(EXISTS ${Gnuradio_DIR}/GrPybind.cmake)
    file(READ ${Gnuradio_DIR}/GrPybind.cmake macros)
    string(REGEX MATCHALL "PYBIND11_[A-Z_]+=\"[^\"]*\"" pybind11_abi_definitions "${macros}")
    list(REMOVE_DUPLICATES pybind11_abi_definitions)
endif()
