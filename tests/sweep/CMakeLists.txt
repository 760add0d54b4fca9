dynkin_tests(sweep dynkin_sweep)
target_link_options(test_sweep PRIVATE LINKER:--as-needed)
