# SPDX-License-Identifier: GPL-3.0-or-later
include(../cmake/kernels.cmake)
file(GLOB block_sources CONFIGURE_DEPENDS
     core/*.cc front_end/*.cc band/*.cc link/*.cc support/*.cc)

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
