find_package(VTK 9.1 REQUIRED COMPONENTS CommonDataModel IOXML)
dynkin_tests(report dynkin_report VTK::CommonDataModel VTK::IOXML)
target_link_options(test_report PRIVATE LINKER:--as-needed)
