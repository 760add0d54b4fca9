find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter)

add_test(NAME "robustness: the exact answers match closed forms"
  COMMAND Python3::Interpreter -B -m unittest test_families
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})

# The first model of each main family, with no limit of time.
add_test(NAME "robustness: random models converge, within their errors"
  COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/robustness.py
    --program $<TARGET_FILE:dynkin> --count 1 --seconds inf --share 1)
