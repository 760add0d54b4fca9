dynkin_library(report dynkin_output dynkin_sweep dynkin_comparison
  dynkin_flow dynkin_backward dynkin_asymptotics dynkin_monte_carlo)
target_compile_definitions(dynkin_report PRIVATE DYNKIN_VERSION="${PROJECT_VERSION}")
