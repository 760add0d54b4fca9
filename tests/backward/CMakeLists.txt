dynkin_tests(backward dynkin_backward Eigen3::Eigen)
