find_package(VTK 9.1 REQUIRED COMPONENTS CommonCore CommonDataModel FiltersCore IOXML)
find_package(nlohmann_json 3.11 REQUIRED)

dynkin_library(output dynkin_models dynkin_linear)
target_link_libraries(dynkin_output PRIVATE
  VTK::CommonCore VTK::CommonDataModel VTK::FiltersCore VTK::IOXML nlohmann_json::nlohmann_json)
# VTK 9.1's vtkSMPTools.h is not valid C++20.
set_property(SOURCE ${CMAKE_CURRENT_SOURCE_DIR}/vtk_threads.cpp PROPERTY COMPILE_OPTIONS -std=c++17)
