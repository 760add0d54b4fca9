foreach(part linear flow backward asymptotics monte_carlo comparison output api cli)
  add_subdirectory(${part})
endforeach()
