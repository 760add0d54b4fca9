dynkin_tests(report dynkin_report)
target_link_options(test_report PRIVATE LINKER:--as-needed)
