dynkin_tests(geometry dynkin_models)
