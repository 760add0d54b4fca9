dynkin_tests(sbml dynkin_models)
