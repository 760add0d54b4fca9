dynkin_tests(models dynkin_models)
target_compile_definitions(test_models PRIVATE DYNKIN_FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}/fixtures")
