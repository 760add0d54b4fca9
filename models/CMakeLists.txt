pkg_check_modules(TOML REQUIRED IMPORTED_TARGET tomlplusplus)

dynkin_library(models)
target_link_libraries(dynkin_models PRIVATE PkgConfig::TOML)
