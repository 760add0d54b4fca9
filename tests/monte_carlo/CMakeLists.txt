find_package(hwy 1.0 REQUIRED)
dynkin_tests(monte_carlo dynkin_monte_carlo dynkin_flow hwy::hwy)
