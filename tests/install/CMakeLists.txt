foreach(route prefix package)
  add_test(NAME "install: the program and the library work from a ${route}"
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check ${route} ${PROJECT_BINARY_DIR})
  # Both write the build's list of installed files.
  set_tests_properties("install: the program and the library work from a ${route}"
    PROPERTIES RESOURCE_LOCK install)
endforeach()
