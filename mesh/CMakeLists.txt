dynkin_library(mesh dynkin_models)
