find_package(hwy 1.0 REQUIRED)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)

dynkin_library(monte_carlo dynkin_models)
target_include_directories(dynkin_monte_carlo SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR})
target_link_libraries(dynkin_monte_carlo PRIVATE dynkin_linear hwy::hwy Threads::Threads)
