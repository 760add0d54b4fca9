# Asking for a version would rule out the other major one.
find_package(Catch2 REQUIRED)
if(Catch2_VERSION VERSION_LESS 2.13)
  message(FATAL_ERROR "The tests need Catch2 2.13 or later, but ${Catch2_DIR} has ${Catch2_VERSION}")
endif()
include(Catch)

# Otherwise libraries get -fPIC and programs -fPIE, and they cannot share precompiled headers.
unset(CMAKE_POSITION_INDEPENDENT_CODE)

add_library(dynkin_test_main STATIC support/main.cpp)
target_link_libraries(dynkin_test_main PUBLIC Catch2::Catch2 dynkin_options)
if(Catch2_VERSION VERSION_GREATER_EQUAL 3)
  target_include_directories(dynkin_test_main BEFORE PUBLIC support/catch2_3)
  target_link_libraries(dynkin_test_main PUBLIC Catch2::Catch2WithMain)
endif()
target_compile_definitions(dynkin_test_main PUBLIC DYNKIN_CASES="${PROJECT_SOURCE_DIR}/cases")
# The tests spend their time in the libraries, and Catch's macros are slow to optimise.
target_compile_options(dynkin_test_main PUBLIC -O0)

dynkin_precompiled_headers(dynkin_test_headers <catch2/catch.hpp>)
target_link_libraries(dynkin_test_headers PRIVATE dynkin_test_main)

# The sources of the calling directory, as the Catch2 program test_NAME.
function(dynkin_tests name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(test_${name} ${sources})
  dynkin_share_compilation(test_${name} dynkin_test_headers)
  target_link_libraries(test_${name} PRIVATE dynkin_test_main ${ARGN})
  catch_discover_tests(test_${name} TEST_PREFIX "${name}: ")
endfunction()

file(GLOB suites CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(suite ${suites})
  cmake_path(GET suite PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
