# libdynkin holds the internal libraries and exports none of their symbols, so its users need
# neither their headers nor those of PETSc.
add_library(dynkin_api SHARED dynkin.cpp commands.cpp report.cpp shared_solves.cpp)
add_library(dynkin::dynkin ALIAS dynkin_api)
set_target_properties(dynkin_api PROPERTIES OUTPUT_NAME dynkin EXPORT_NAME dynkin
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} VISIBILITY_INLINES_HIDDEN ON)
target_include_directories(dynkin_api PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_compile_features(dynkin_api INTERFACE cxx_std_17)
target_compile_definitions(dynkin_api PRIVATE DYNKIN_VERSION="${PROJECT_VERSION}")
target_link_libraries(dynkin_api PRIVATE dynkin_cli)
target_link_options(dynkin_api PRIVATE
  LINKER:--exclude-libs,ALL LINKER:--as-needed LINKER:--no-undefined)
