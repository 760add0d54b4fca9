dynkin_library(mesh)
