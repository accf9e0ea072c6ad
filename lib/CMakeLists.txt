# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS kernel/*.cc)
file(GLOB block_sources CONFIGURE_DEPENDS
     core/*.cc front_end/*.cc band/*.cc link/*.cc support/*.cc)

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
set_source_files_properties(kernel/core/correction.cc kernel/core/ellipse.cc
    PROPERTIES COMPILE_OPTIONS "${kernel_options};-ffp-contract=fast")

add_library(gnuradio-polmod SHARED ${kernel_sources} ${block_sources})
target_link_libraries(gnuradio-polmod
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE gnuradio::gnuradio-fft ${FFTW_THREADS} PkgConfig::FFTW Volk::volk)
target_compile_features(gnuradio-polmod PUBLIC cxx_std_17)
target_include_directories(gnuradio-polmod PRIVATE .)
target_include_directories(gnuradio-polmod PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(gnuradio-polmod PROPERTIES DEFINE_SYMBOL gnuradio_polmod_EXPORTS)
if(NOT SKBUILD) # a wheel can hold no links
    set_target_properties(gnuradio-polmod PROPERTIES
        VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
endif()
install(TARGETS gnuradio-polmod EXPORT gnuradio-polmod DESTINATION ${library_destination})
