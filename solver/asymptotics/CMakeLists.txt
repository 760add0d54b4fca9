dynkin_library(asymptotics dynkin_flow)
target_link_libraries(dynkin_asymptotics PRIVATE Eigen3::Eigen)
