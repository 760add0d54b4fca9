# Most of the time to compile one source goes into headers and templates that its neighbours use too.
# So the sources of a folder are compiled together, in equal batches of at most this many.
set(DYNKIN_BATCH_LIMIT 14)

option(CMAKE_UNITY_BUILD "Compile the sources of a folder together" ON)

# Sorts the sources of TARGET into batches. CMake itself leaves out a source with flags of its own.
function(dynkin_batch_sources target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  set(folders)
  foreach(source ${sources})
    # Highway's files include themselves once for each instruction set.
    file(STRINGS ${source} includes_itself REGEX "hwy/foreach_target\\.h")
    if(NOT includes_itself)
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
