find_package(VTK 9.1 REQUIRED COMPONENTS CommonDataModel IOXML)
dynkin_tests(output dynkin_output VTK::CommonDataModel VTK::IOXML)
