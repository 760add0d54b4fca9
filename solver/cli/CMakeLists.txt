find_package(CLI11 2.1 REQUIRED)

set(cases ${PROJECT_SOURCE_DIR}/cases)
set(embed ${PROJECT_SOURCE_DIR}/scripts/cmake/embed_cases.cmake)
file(GLOB case_files CONFIGURE_DEPENDS ${cases}/*/case.toml ${cases}/*/README.md)
add_custom_command(OUTPUT shipped_cases.cpp DEPENDS ${embed} ${case_files} VERBATIM
  COMMAND ${CMAKE_COMMAND} -DCASES=${cases} -DOUTPUT=shipped_cases.cpp -P ${embed})

dynkin_library(cli dynkin_report)
target_sources(dynkin_cli PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/shipped_cases.cpp)
target_link_libraries(dynkin_cli PRIVATE CLI11::CLI11)
# CLI11 runs once, and is slow to optimise.
set_property(SOURCE command_line.cpp PROPERTY COMPILE_OPTIONS -O0)

add_executable(dynkin main.cpp)
set_target_properties(dynkin PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(dynkin PRIVATE dynkin_cli)
target_link_options(dynkin PRIVATE LINKER:--as-needed)
