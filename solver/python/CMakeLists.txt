# The package, in build/python. The system's interpreter comes first, since the system's NumPy and
# the Debian package are for that one. -DPython_EXECUTABLE chooses another.
find_program(Python_EXECUTABLE python3 HINTS /usr/bin)
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.9 REQUIRED CONFIG)
set(DYNKIN_PYTHON_ABI ${Python_SOABI} CACHE INTERNAL "Tells pip whether this build will do")
set(DYNKIN_PYTHON_MINOR ${Python_VERSION_MINOR} CACHE INTERNAL "For the Debian package")

set(package ${PROJECT_BINARY_DIR}/python/dynkin)

Python_add_library(dynkin_module MODULE WITH_SOABI module.cpp)
target_link_libraries(dynkin_module PRIVATE dynkin_api dynkin_options pybind11::headers)
target_link_options(dynkin_module PRIVATE LINKER:--as-needed)
# pybind11 is slow to optimise, and the time goes into the library.
target_compile_options(dynkin_module PRIVATE -O1)
set_target_properties(dynkin_module PROPERTIES
  OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package} CXX_VISIBILITY_PRESET hidden)

file(GLOB sources CONFIGURE_DEPENDS dynkin/*.py dynkin/*.pyi dynkin/py.typed)
set(write_stub ${PROJECT_SOURCE_DIR}/scripts/python/write_stub.py)
add_custom_command(OUTPUT ${package}/__init__.pyi VERBATIM
  DEPENDS ${sources} ${write_stub} dynkin_module dynkin_api
  COMMAND ${CMAKE_COMMAND} -E copy ${sources} ${package}
  COMMAND ${Python_EXECUTABLE} -B ${write_stub} ${package})
add_custom_target(dynkin_python ALL DEPENDS ${package}/__init__.pyi)

# Where Debian's Python looks, and where a wheel has it, with the library beside the module.
include(GNUInstallDirs)
set(system_folder lib/python3/dist-packages/dynkin)
file(RELATIVE_PATH to_library ${CMAKE_INSTALL_PREFIX}/${system_folder} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(dynkin_module PROPERTIES INSTALL_RPATH "$ORIGIN;$ORIGIN/${to_library}")

function(dynkin_install_package folder)
  install(TARGETS dynkin_module LIBRARY DESTINATION ${folder} ${ARGN})
  install(FILES ${sources} ${package}/__init__.pyi DESTINATION ${folder} ${ARGN})
endfunction()
dynkin_install_package(${system_folder})
dynkin_install_package(dynkin COMPONENT wheel EXCLUDE_FROM_ALL)
install(FILES $<TARGET_FILE:dynkin_api> RENAME $<TARGET_SONAME_FILE_NAME:dynkin_api>
  DESTINATION dynkin COMPONENT wheel EXCLUDE_FROM_ALL)
