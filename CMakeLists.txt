# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(gr-polmod VERSION 0.1.0 LANGUAGES C CXX)

option(POLMOD_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

# GNU Radio's package sets PYTHON_EXECUTABLE to the interpreter that it was built for,
# whichever python3 comes first on PATH.
find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft)
find_package(PkgConfig REQUIRED)
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3f)
find_package(pybind11 REQUIRED)
include(GNUInstallDirs)

add_compile_options(-Wall -Wextra -Wshadow $<$<BOOL:${POLMOD_WERROR}>:-Werror>)

add_subdirectory(lib)
add_subdirectory(python/polmod)

# The programs and ./run use the same interpreter as the bindings.
file(GLOB programs CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/apps apps/*.py)
foreach(program ${programs})
    set(source ${PROJECT_SOURCE_DIR}/apps/${program})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
    file(READ ${source} text)
    string(REPLACE "/usr/bin/env python3" "${PYTHON_EXECUTABLE}" text "${text}")
    file(WRITE ${PROJECT_BINARY_DIR}/generated/${program} "${text}")
    list(APPEND executables ${PROJECT_BINARY_DIR}/generated/${program})
endforeach()
install(PROGRAMS ${executables} TYPE BIN)
foreach(name python python3)
    file(WRITE ${PROJECT_BINARY_DIR}/generated/${name}
         "#!/bin/sh\nexec '${PYTHON_EXECUTABLE}' \"$@\"\n")
    list(APPEND executables ${PROJECT_BINARY_DIR}/generated/${name})
endforeach()
file(COPY ${executables} DESTINATION ${PROJECT_BINARY_DIR}/bin
     FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE
                      GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

install(DIRECTORY include/ TYPE INCLUDE)
install(DIRECTORY grc/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
install(DIRECTORY gr-polmod TYPE DATA)
