# SPDX-License-Identifier: GPL-3.0-or-later
# What an installation has and a wheel has not: headers, a CMake package, uninstall and a .deb.
include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-polmod)
write_basic_package_version_file(gnuradio-polmodConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(DIRECTORY include/ TYPE INCLUDE)
install(EXPORT gnuradio-polmod FILE gnuradio-polmodTargets.cmake NAMESPACE gnuradio::
        DESTINATION ${package_folder})
install(FILES cmake/gnuradio-polmodConfig.cmake
              ${PROJECT_BINARY_DIR}/gnuradio-polmodConfigVersion.cmake
        DESTINATION ${package_folder})
install(FILES README.md LICENSE TYPE DOC)
install(DIRECTORY docs TYPE DOC)

add_custom_target(uninstall ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/cmake/uninstall.cmake
                  WORKING_DIRECTORY ${PROJECT_BINARY_DIR})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gr-polmod project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Polarisation demodulation and measurement for GNU Radio")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "gnuradio, python3-numpy, python3-scipy, python3-matplotlib, \
python3-pyqtgraph, python3-soundfile, python3-h5py")
set(CPACK_PROJECT_CONFIG_FILE ${PROJECT_SOURCE_DIR}/cmake/deb_prefix.cmake)
set(CPACK_CONFIGURED_PREFIX ${CMAKE_INSTALL_PREFIX})
include(CPack)
