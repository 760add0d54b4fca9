dynkin_tests(mesh dynkin_mesh)
