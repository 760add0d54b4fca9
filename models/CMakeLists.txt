dynkin_library(models)
