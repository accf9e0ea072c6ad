# SPDX-License-Identifier: GPL-3.0-or-later
# The kernels and their tests as one program. It asks for no CMake package of GNU Radio, since
# that would need Python, and much else, for the processor that it is built for.
cmake_minimum_required(VERSION 3.18)
project(polmod-kernel-tests CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
add_compile_options(-Wall -Wextra -Wshadow -Werror)

get_filename_component(root ../.. ABSOLUTE)
include(${root}/cmake/kernels.cmake)
file(GLOB tests CONFIGURE_DEPENDS *.cc)
# The kernels call these three, which are outside lib/kernel because their headers are installed.
set(public_sources core/noise_balance.cc link/frame_decisions.cc link/frame_format.cc)
list(TRANSFORM public_sources PREPEND ${root}/lib/)
set_source_files_properties(${public_sources} PROPERTIES COMPILE_OPTIONS -O3)

add_executable(kernel_tests ${kernel_sources} ${public_sources} ${tests})
target_include_directories(kernel_tests PRIVATE ${root}/include ${root}/lib)
# GNU Radio's FFT header brings in its logger, which is Debian's spdlog.
set_source_files_properties(${kernel_folder}/support/fourier.cc PROPERTIES
    COMPILE_DEFINITIONS "SPDLOG_COMPILED_LIB;SPDLOG_FMT_EXTERNAL;SPDLOG_SHARED_LIB")
find_package(Threads REQUIRED)
target_link_libraries(kernel_tests
    PRIVATE gnuradio-fft spdlog fmt volk fftw3f_threads fftw3f Threads::Threads)
