# SPDX-License-Identifier: GPL-3.0-or-later
if(CPACK_GENERATOR STREQUAL DEB)
    # Python finds the package only under the prefix for which its folder was chosen.
    set(CPACK_PACKAGING_INSTALL_PREFIX ${CPACK_CONFIGURED_PREFIX})
    if(NOT CPACK_CONFIGURED_PREFIX STREQUAL /usr)
        message(WARNING "This package installs under ${CPACK_CONFIGURED_PREFIX}. "
                        "For a usual one, configure with -DCMAKE_INSTALL_PREFIX=/usr.")
    endif()
endif()
