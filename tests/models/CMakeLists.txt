dynkin_tests(models dynkin_models)
