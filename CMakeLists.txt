# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(gr-polmod VERSION 0.1.0 LANGUAGES C CXX)

option(POLMOD_WERROR "Treat compiler warnings as errors" OFF)
option(POLMOD_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

if(SKBUILD)
    execute_process(COMMAND ${PYTHON_EXECUTABLE} -I -c "import gnuradio.gr"
                    RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
    if(failed)
        message(FATAL_ERROR "${PYTHON_EXECUTABLE} cannot import GNU Radio. Make the environment "
                            "with: /usr/bin/python3 -m venv --system-site-packages")
    endif()
endif()

# A conda environment's GNU Radio must not be mixed with the system's libraries.
if(DEFINED ENV{CONDA_PREFIX} AND IS_DIRECTORY "$ENV{CONDA_PREFIX}/lib/cmake/gnuradio")
    list(APPEND CMAKE_PREFIX_PATH $ENV{CONDA_PREFIX})
endif()

# GNU Radio's package sets PYTHON_EXECUTABLE to the interpreter that it was built for,
# whichever python3 comes first on PATH.
find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft)
find_package(PkgConfig REQUIRED)
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3f)
find_library(FFTW_THREADS fftw3f_threads HINTS ${FFTW_LIBRARY_DIRS} REQUIRED)
include(cmake/gnuradios_pybind11.cmake)
include(GNUInstallDirs)
include(cmake/destinations.cmake)

add_compile_options(-Wall -Wextra -Wshadow $<$<BOOL:${POLMOD_WERROR}>:-Werror>)
if(POLMOD_SANITIZE)
    set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
    add_compile_options(${sanitizers} -g1)
    add_link_options(${sanitizers})
endif()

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
if(SKBUILD)
    install(DIRECTORY apps/ DESTINATION ${SKBUILD_SCRIPTS_DIR} USE_SOURCE_PERMISSIONS
            FILES_MATCHING PATTERN "*.py")
else()
    install(PROGRAMS ${executables} TYPE BIN)
endif()
foreach(name python python3)
    file(WRITE ${PROJECT_BINARY_DIR}/generated/${name}
         "#!/bin/sh\nexec '${PYTHON_EXECUTABLE}' \"$@\"\n")
    list(APPEND executables ${PROJECT_BINARY_DIR}/generated/${name})
endforeach()
file(COPY ${executables} DESTINATION ${PROJECT_BINARY_DIR}/bin
     FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE
                      GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

install(DIRECTORY grc/ DESTINATION ${data_destination}/gnuradio/grc/blocks)
install(DIRECTORY gr-polmod DESTINATION ${data_destination})
if(NOT SKBUILD)
    include(cmake/packaging.cmake)
endif()
