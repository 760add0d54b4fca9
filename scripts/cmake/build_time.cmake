# Most of the time to compile one source goes into headers and templates that its neighbours use too.
# So the sources of a folder are compiled together, on top of precompiled library headers.

option(CMAKE_UNITY_BUILD "Compile the sources of a folder together" ON)

# Small enough to keep several cores busy, and to recompile in seconds after an edit.
set(DYNKIN_BATCH_LIMIT 14)

# Precompiled headers hide missing includes, as batches do, and by default ccache refuses them.
if(NOT CMAKE_UNITY_BUILD OR CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_DISABLE_PRECOMPILE_HEADERS ON)
endif()

# The target NAME, which precompiles the common headers and any further ones for other targets.
function(dynkin_precompiled_headers name)
  file(CONFIGURE OUTPUT ${name}.cpp CONTENT "")
  add_library(${name} OBJECT ${CMAKE_CURRENT_BINARY_DIR}/${name}.cpp)
  target_link_libraries(${name} PRIVATE dynkin_options)
  target_precompile_headers(${name} PRIVATE
    <algorithm> <array> <cmath> <filesystem> <functional> <map> <memory> <numeric> <optional> <span>
    <string> <vector> <fmt/format.h> ${ARGN})
endfunction()

# Compiles TARGET in batches, with the precompiled headers of the target HEADERS.
function(dynkin_share_compilation target headers)
  target_precompile_headers(${target} REUSE_FROM ${headers})
  # Flags that do not suit the precompiled headers cost time, but the result is the same.
  target_compile_options(${target} PRIVATE -Wno-error=invalid-pch)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  # Deferred, since the caller may yet give a source flags of its own.
  cmake_language(EVAL CODE "cmake_language(DEFER CALL dynkin_batch_sources ${target})")
endfunction()

# Whether SOURCE must be compiled alone. Highway's files include themselves for each instruction set.
function(dynkin_stands_alone source result)
  get_source_file_property(generated ${source} GENERATED)
  get_source_file_property(options ${source} COMPILE_OPTIONS)
  get_source_file_property(definitions ${source} COMPILE_DEFINITIONS)
  if(NOT generated)
    file(STRINGS ${source} includes_itself REGEX "hwy/foreach_target\\.h")
  endif()
  if(generated OR options OR definitions OR includes_itself)
    set(${result} TRUE PARENT_SCOPE)
  else()
    set(${result} FALSE PARENT_SCOPE)
  endif()
endfunction()

# Divides each folder of TARGET into equal batches.
function(dynkin_batch_sources target)
  get_target_property(sources ${target} SOURCES)
  set(folders)
  foreach(source ${sources})
    dynkin_stands_alone(${source} alone)
    if(alone)
      set_property(SOURCE ${source} PROPERTY SKIP_PRECOMPILE_HEADERS ON)
    else()
      cmake_path(ABSOLUTE_PATH source)
      cmake_path(GET source PARENT_PATH folder)
      cmake_path(RELATIVE_PATH folder BASE_DIRECTORY ${PROJECT_SOURCE_DIR})
      string(MAKE_C_IDENTIFIER ${folder} folder)
      list(APPEND folders ${folder})
      list(APPEND sources_in_${folder} ${source})
    endif()
  endforeach()

  list(REMOVE_DUPLICATES folders)
  foreach(folder ${folders})
    list(LENGTH sources_in_${folder} count)
    math(EXPR batches "(${count} + ${DYNKIN_BATCH_LIMIT} - 1) / ${DYNKIN_BATCH_LIMIT}")
    set(index 0)
    foreach(source ${sources_in_${folder}})
      math(EXPR batch "${index} * ${batches} / ${count}")
      set_property(SOURCE ${source} PROPERTY UNITY_GROUP ${folder}_${batch})
      math(EXPR index "${index} + 1")
    endforeach()
  endforeach()
endfunction()
