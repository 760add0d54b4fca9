foreach(part linear flow backward asymptotics monte_carlo comparison output sweep report api cli)
  add_subdirectory(${part})
endforeach()
