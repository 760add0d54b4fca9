if(DYNKIN_PYTHON)
  set(python ${Python_EXECUTABLE})
  add_test(NAME "install: the Python package works from pip"
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check-pip ${PROJECT_BINARY_DIR} ${python})
  set_tests_properties("install: the Python package works from pip" PROPERTIES RESOURCE_LOCK install)
endif()

foreach(route prefix package)
  add_test(NAME "install: the program and the library work from a ${route}"
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check ${route} ${PROJECT_BINARY_DIR} ${python})
  # Both write the build's list of installed files.
  set_tests_properties("install: the program and the library work from a ${route}"
    PROPERTIES RESOURCE_LOCK install)
endforeach()
