# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB bindings CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(polmod_python NO_EXTRAS ${bindings})
target_link_libraries(polmod_python PRIVATE gnuradio-polmod)
target_compile_definitions(polmod_python PRIVATE
    POLMOD_VERSION="${PROJECT_VERSION}" ${pybind11_abi_definitions})
# For the plumbing whose headers are not installed.
target_include_directories(polmod_python PRIVATE ${PROJECT_SOURCE_DIR}/lib)

# The build tree holds an importable gnuradio/polmod made of links to the sources, so an
# edit to Python code needs no rebuild.
set(staged ${PROJECT_BINARY_DIR}/staged/gnuradio/polmod)
file(MAKE_DIRECTORY ${staged})
file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.py */__init__.py)
list(TRANSFORM modules REPLACE "/__init__.py" "")
foreach(module ${modules})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${module} ${staged}/${module} SYMBOLIC)
endforeach()
file(RELATIVE_PATH to_library ${python_full_destination} ${library_full_destination})
if(APPLE)
    set(own_folder @loader_path)
else()
    set(own_folder $ORIGIN)
endif()
set_target_properties(polmod_python PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${staged}
    INSTALL_RPATH ${own_folder}/${to_library})

install(TARGETS polmod_python DESTINATION ${python_destination})
install(DIRECTORY ./ DESTINATION ${python_destination}
        FILES_MATCHING PATTERN "*.py" PATTERN "*.pyi"
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
