find_package(Boost 1.74 REQUIRED)
dynkin_library(flow dynkin_models)
target_link_libraries(dynkin_flow PRIVATE Boost::headers PkgConfig::OpenBLAS)
