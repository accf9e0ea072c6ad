# SPDX-License-Identifier: GPL-3.0-or-later
# Removes what the last install from this build folder put in place.
if(NOT EXISTS install_manifest.txt)
    message(FATAL_ERROR "Nothing was installed from this build folder.")
endif()
file(STRINGS install_manifest.txt files)
list(TRANSFORM files PREPEND "$ENV{DESTDIR}")
file(REMOVE ${files})

# Only folders of our own go, once they are empty but for Python's caches.
foreach(file ${files})
    get_filename_component(folder ${file} DIRECTORY)
    while(folder MATCHES "/(gnuradio[/-]|(share|doc)/gr-)polmod(/|$)")
        file(GLOB left LIST_DIRECTORIES true ${folder}/*)
        list(FILTER left EXCLUDE REGEX "/__pycache__$")
        if(left)
            break()
        endif()
        file(REMOVE_RECURSE ${folder})
        get_filename_component(folder ${folder} DIRECTORY)
    endwhile()
endforeach()
