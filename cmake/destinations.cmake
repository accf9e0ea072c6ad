# SPDX-License-Identifier: GPL-3.0-or-later
# Where the library, the Python package and the data are installed.
if(SKBUILD)
    set(python_destination gnuradio/polmod)
    set(library_destination ${python_destination})
    set(data_destination ${SKBUILD_DATA_DIR}/share)
else()
    # Debian's Python looks in one folder under /usr, and in another under /usr/local.
    execute_process(
        COMMAND ${PYTHON_EXECUTABLE} -c [[
import os, site, sys
prefix = os.path.normpath(sys.argv[1])
searched = [os.path.relpath(path, prefix) for path in site.getsitepackages()]
usual = "lib/python%d.%d/site-packages" % sys.version_info[:2]
print(next((path for path in searched if path.startswith("lib")), usual), end="")
]] ${CMAKE_INSTALL_PREFIX}
        OUTPUT_VARIABLE searched_folder)
    set(POLMOD_PYTHON_DIR "" CACHE STRING "Python's package folder, if not the usual one")
    if(POLMOD_PYTHON_DIR)
        set(searched_folder ${POLMOD_PYTHON_DIR})
    endif()
    set(python_destination ${searched_folder}/gnuradio/polmod)
    set(library_destination ${CMAKE_INSTALL_LIBDIR})
    set(data_destination ${CMAKE_INSTALL_DATADIR})
endif()
foreach(part python library)
    get_filename_component(${part}_full_destination ${${part}_destination} ABSOLUTE
                           BASE_DIR ${CMAKE_INSTALL_PREFIX})
endforeach()
