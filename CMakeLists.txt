cmake_minimum_required(VERSION 3.22)
project(dynkin VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Extinction probabilities and times for stochastic population models")

option(DYNKIN_TESTS "Build the tests" ON)
option(DYNKIN_PYTHON "Build the Python package" ON)
option(DYNKIN_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED)
find_package(PkgConfig REQUIRED)
include(scripts/cmake/petsc.cmake)
pkg_check_modules(OpenBLAS REQUIRED IMPORTED_TARGET openblas)
# Eigen's own check takes a version to mean that series alone, and 3.4.0 refuses a range up to 5.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "dynkin needs Eigen 3.4 or later, but ${Eigen3_DIR} has ${Eigen3_VERSION}")
endif()
find_package(fmt REQUIRED)
find_package(Threads REQUIRED)

add_library(dynkin_options INTERFACE)
target_include_directories(dynkin_options INTERFACE ${PROJECT_SOURCE_DIR})
target_compile_options(dynkin_options INTERFACE
  -Wall -Wextra -Wpedantic -Wshadow -fno-math-errno -fno-semantic-interposition
  $<$<BOOL:${DYNKIN_WERROR}>:-Werror>)
# PETSc's flags go to every target, so that all can share the precompiled headers.
target_compile_options(dynkin_options INTERFACE ${PETSc_CFLAGS_OTHER})
target_link_libraries(dynkin_options INTERFACE fmt::fmt)

include(scripts/cmake/build_time.cmake)
dynkin_precompiled_headers(dynkin_headers)

# The sources under the calling directory, but for a main.cpp, as the static library dynkin_NAME.
function(dynkin_library name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(dynkin_${name} STATIC ${sources})
  dynkin_share_compilation(dynkin_${name} dynkin_headers)
  target_link_libraries(dynkin_${name} PUBLIC dynkin_options ${ARGN})
endfunction()

add_subdirectory(mesh)
add_subdirectory(models)
add_subdirectory(solver)
include(scripts/cmake/install.cmake)

if(DYNKIN_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
