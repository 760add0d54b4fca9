// Runs every method that applies to a case within a time budget, and puts the answers in one form.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "models/case.hpp"
#include "solver/monte_carlo/simulation.hpp"
#include "solver/outcome.hpp"

namespace dynkin::comparison {

enum class Method : std::uint8_t { diffusion, diffusion_paths, chain, chain_paths, riccati, rays };

/// The enumerator's name.
std::string_view method_name(Method method);

/// The method that solves the equations of a process.
Method equation_of(Process process);

struct MethodStart {
  std::string skipped;   ///< why there is no answer from this start; empty if there is one
  StartOutcome outcome;  ///< NaN for what the method does not give
  Estimate log_time;     ///< ln of the mean time; from the rays, its leading term
  /// Why the errors may not cover the truth, or what an approximation leaves out.
  std::string caveat;
  std::uint64_t paths = 0;            ///< of Monte Carlo
  double censored = 0;                ///< the share of them that was cut short
  std::vector<Estimate> sd_totals{};  ///< among them
};

struct MethodResult {
  Method method = Method::diffusion;
  std::string skipped;  ///< why it does not apply; `starts` is then empty
  bool converged = true;
  double seconds = 0;
  std::vector<std::string> warnings;
  std::vector<MethodStart> starts;
};

struct MethodOptions {
  double seconds = 20;  ///< for all methods together
  /// For Monte Carlo, which follows fewer paths if time runs out. The scheme and the step apply to
  /// the diffusion.
  monte_carlo::SimulationOptions simulation;
  Progress progress;
};

/// One result for each Method, in their order. Throws InputError only if the equations of the
/// case's own process cannot be posed.
std::vector<MethodResult> run_methods(const Case& problem, const MethodOptions& options);

}  // namespace dynkin::comparison
