# SPDX-License-Identifier: GPL-3.0-or-later
# Debian's cross compiler for 64-bit ARM. It takes the headers of GNU Radio, VOLK and FFTW from
# /usr/include, where they are the same for every processor.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(CMAKE_CXX_COMPILER aarch64-linux-gnu-g++)
# The note says that GCC before 10.1 passed some arguments in another way.
set(CMAKE_CXX_FLAGS_INIT -Wno-psabi)
