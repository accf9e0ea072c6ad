# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(polmod-simulated-radio CXX)

find_package(PkgConfig REQUIRED)
pkg_check_modules(SOAPY REQUIRED IMPORTED_TARGET SoapySDR)
add_library(polmodsim MODULE simulated_radio.cc)
target_compile_features(polmodsim PRIVATE cxx_std_17)
target_compile_options(polmodsim PRIVATE -O2 -Wall -Wextra -Werror)
target_link_libraries(polmodsim PRIVATE PkgConfig::SOAPY)
