dynkin_library(linear)
target_link_libraries(dynkin_linear PUBLIC PkgConfig::PETSc MPI::MPI_CXX PRIVATE PkgConfig::OpenBLAS Eigen3::Eigen)
target_compile_options(dynkin_linear PRIVATE $<$<CONFIG:Release>:-O3>)
# Headers that were precompiled at -O2 keep GCC from vectorising the loops of a batch.
set_target_properties(dynkin_linear PROPERTIES DISABLE_PRECOMPILE_HEADERS ON)
