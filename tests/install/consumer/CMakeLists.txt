cmake_minimum_required(VERSION 3.16)
project(consumer CXX)

find_package(dynkin 0.1 REQUIRED)
foreach(name consumer commands)
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE dynkin::dynkin)
endforeach()
