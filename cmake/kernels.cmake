# SPDX-License-Identifier: GPL-3.0-or-later
# The kernels' sources and compiler options, for the library and for tests/kernels.
get_filename_component(kernel_folder ${CMAKE_CURRENT_LIST_DIR}/../lib/kernel ABSOLUTE)
file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS ${kernel_folder}/*.cc)

# The two -fno flags let loops with square roots and selects vectorise, and change no value.
set(kernel_options -O3 -fno-math-errno -fno-trapping-math)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # Jump threading copies the work after a select into both arms, and a vector does both.
    list(APPEND kernel_options -fno-thread-jumps)
    # Two rounds of an outer loop that have been jammed into one no longer vectorise.
    list(APPEND kernel_options -fno-loop-unroll-and-jam)
endif()
# Without contraction a loop's vector body and its scalar tail round alike, so the output
# does not depend on where the scheduler cuts. Loops that run in_chunks() have no tail.
set_source_files_properties(${kernel_sources}
    PROPERTIES COMPILE_OPTIONS "${kernel_options};-ffp-contract=off")
set_source_files_properties(${kernel_folder}/core/correction.cc ${kernel_folder}/core/ellipse.cc
    PROPERTIES COMPILE_OPTIONS "${kernel_options};-ffp-contract=fast")
