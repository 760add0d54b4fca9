dynkin_tests(linear dynkin_linear)
