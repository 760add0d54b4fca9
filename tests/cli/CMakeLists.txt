find_package(VTK 9.1 REQUIRED COMPONENTS CommonDataModel IOXML)
dynkin_tests(cli dynkin_cli VTK::CommonDataModel VTK::IOXML)
add_dependencies(test_cli dynkin)
target_link_options(test_cli PRIVATE LINKER:--as-needed)
set_property(SOURCE program.cpp PROPERTY COMPILE_DEFINITIONS
  DYNKIN_PROGRAM="$<TARGET_FILE:dynkin>" DYNKIN_LAUNCHER="${MPIEXEC_EXECUTABLE}")
