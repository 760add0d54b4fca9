dynkin_library(backward dynkin_models)
target_link_libraries(dynkin_backward PUBLIC dynkin_mesh dynkin_linear PRIVATE dynkin_flow Eigen3::Eigen)
