dynkin_library(linear)
target_link_libraries(dynkin_linear PUBLIC PkgConfig::PETSc MPI::MPI_CXX PRIVATE PkgConfig::OpenBLAS Eigen3::Eigen)
target_compile_options(dynkin_linear PRIVATE $<$<CONFIG:Release>:-O3>)
