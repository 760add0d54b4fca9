#include "solver/comparison/methods.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>

#include "models/formulas/input_error.hpp"
#include "models/geometry/reduction.hpp"
#include "solver/asymptotics/rays/rays.hpp"
#include "solver/asymptotics/riccati/riccati.hpp"
#include "solver/backward/backward.hpp"

namespace dynkin::comparison {

namespace {

// Shares of the time budget. Paths have theirs for each of the two processes.
constexpr double own_equation_share = 0.4;
constexpr double other_equation_share = 0.2;
constexpr double paths_share = 0.2;
/// For the process that the case does not ask about: well below the error of the paths.
constexpr double other_tolerance = 1e-4;
/// Of the search for the rays. Their mean time is solved afresh, and does not depend on it.
constexpr double action_tolerance = 1e-3;

constexpr double no_error = std::numeric_limits<double>::quiet_NaN();

MethodResult equation_result(const Case& problem, const MethodOptions& options) {
  const backward::ExitSolution solution = backward::solve_exits(
      problem, {.fields = false, .seconds = options.seconds, .progress = options.progress});
  MethodResult result;
  result.converged = solution.converged;
  result.warnings = solution.warnings;
  for (const StartOutcome& outcome : solution.starts) {
    MethodStart& start = result.starts.emplace_back();
    start.outcome = outcome;
    const auto [time, error] = outcome.mean_time;
    if (time > 0) start.log_time = {std::log(time), error / time};
    if (!solution.converged) start.caveat = "the equation missed its tolerance";
  }
  return result;
}

MethodResult paths_result(const Case& problem, const MethodOptions& options) {
  monte_carlo::SimulationOptions settings = options.simulation;
  settings.seconds = options.seconds;
  settings.traces = 0;
  if (problem.solve.process == Process::chain) {
    settings.scheme = monte_carlo::Scheme::trapezoidal;
    settings.step.reset();
  }
  const monte_carlo::Simulation simulation =
      monte_carlo::simulate(problem, settings, options.progress);
  MethodResult result;
  result.converged = simulation.converged();
  for (const monte_carlo::StartSimulation& paths : simulation.starts) {
    MethodStart& start = result.starts.emplace_back();
    start.outcome = paths.outcome;
    start.paths = paths.paths;
    for (const monte_carlo::TotalSample& total : paths.totals) start.sd_totals.push_back(total.sd);
    start.censored = static_cast<double>(paths.count(monte_carlo::PathFate::time_limit) +
                                         paths.count(monte_carlo::PathFate::step_limit)) /
                     static_cast<double>(paths.paths);
    if (paths.hopeless) start.skipped = "the paths take too long to leave";
    if (paths.step_too_long) start.caveat = "no time step was short enough";
  }
  return result;
}

MethodResult riccati_result(const Case& problem, const MethodOptions& options) {
  const riccati::RiccatiSolution solution =
      riccati::solve_riccati(problem, {false, options.progress});
  MethodResult result;
  result.warnings = solution.warnings;
  for (const riccati::RiccatiStart& expansion : solution.starts) {
    MethodStart& start = result.starts.emplace_back();
    for (const riccati::RiccatiProbability& exit : expansion.exits) {
      start.outcome.exits.push_back({{exit.best, no_error}, {}, {}});
    }
    if (!solution.warnings.empty()) start.caveat = "see its warnings";
    if (expansion.settles.best > 1e-3) start.caveat = "before settling inside";
  }
  return result;
}

MethodResult rays_result(const Case& typed, const MethodOptions& options) {
  Case problem = typed;
  problem.solve.tolerance = std::max(problem.solve.tolerance, action_tolerance);
  const rays::RaySolution solution =
      rays::solve_rays(problem, {.fan = rays::FanKind::none, .progress = options.progress});
  MethodResult result;
  result.converged = solution.converged;
  result.warnings = solution.warnings;
  result.warnings.insert(result.warnings.end(), solution.remarks.begin(), solution.remarks.end());
  for (const rays::RayStart& ray_start : solution.starts) {
    MethodStart& start = result.starts.emplace_back();
    if (ray_start.attractor) {
      start.log_time = {solution.attractors[*ray_start.attractor].time_exponent.value, no_error};
      start.outcome.mean_time = {ray_start.law.mean_time().value, no_error};
      for (const Estimate& share : ray_start.law.shares)
        start.outcome.exits.push_back({{share.value, no_error}, {}, {}});
      if (!ray_start.law.remark.empty()) start.caveat = "see its warnings";
    } else {
      start.skipped = "its noise-free path leads to no attractor";
    }
  }
  return result;
}

using Runner = MethodResult (*)(const Case&, const MethodOptions&);

bool is_whole(const Case& problem, std::size_t start) {
  try {
    require_whole_start(problem, start);
    return true;
  } catch (const InputError&) {
    return false;
  }
}

Case with_whole_starts_only(const Case& problem) {
  Case kept = problem;
  kept.starts.clear();
  kept.start_laws.clear();
  for (std::size_t k = 0; k < problem.starts.size(); ++k) {
    if (!is_whole(problem, k)) continue;
    kept.starts.push_back(problem.starts[k]);
    if (!problem.start_laws.empty()) kept.start_laws.push_back(problem.start_laws[k]);
  }
  if (kept.starts.empty()) throw InputError("no start is made of whole numbers");
  return kept;
}

/// The grid and the tolerance are those of the case's own process, and a chain takes only whole
/// starts.
MethodResult run_for_process(Runner run, Case problem, Process process,
                             const MethodOptions& options) {
  if (process != problem.solve.process) {
    problem.grid = {};
    problem.solve.tolerance = std::max(problem.solve.tolerance, other_tolerance);
  }
  problem.solve.process = process;
  if (process == Process::diffusion) {
    for (const Exit& exit : problem.exits) require_region(exit.condition);
    return run(problem, options);
  }
  if (problem.model.events.empty()) throw InputError("the model is an SDE, and has no events");
  if (!problem.model.noise.empty()) throw InputError("a chain cannot take model.noise");
  MethodResult result = run(with_whole_starts_only(problem), options);
  for (std::size_t k = 0; k < problem.starts.size(); ++k) {
    if (is_whole(problem, k)) continue;
    result.starts.emplace(result.starts.begin() + static_cast<long>(k))->skipped =
        "the start is not made of whole numbers";
  }
  return result;
}

/// The asymptotic methods are planar, so they take each reduced case in turn.
MethodResult run_in_plane(Runner run, const Case& problem, const MethodOptions& options) {
  if (problem.model.dimension() <= 2) return run(problem, options);
  MethodResult all;
  all.starts.resize(problem.starts.size());
  for (const geometry::ReducedCase& reduced : geometry::planar_cases(problem)) {
    const MethodResult own = run(reduced.problem, options);
    all.converged = all.converged && own.converged;
    all.warnings.insert(all.warnings.end(), own.warnings.begin(), own.warnings.end());
    for (std::size_t s = 0; s < own.starts.size(); ++s)
      all.starts[reduced.starts[s]] = own.starts[s];
  }
  return all;
}

double budget_share(Method method, Process own) {
  if (method == equation_of(own)) return own_equation_share;
  return method == Method::diffusion || method == Method::chain ? other_equation_share
                                                                : paths_share;
}

MethodResult run_method(Method method, const Case& problem, const MethodOptions& options) {
  const auto with = [&](Runner run, Process process) {
    return run_for_process(run, problem, process, options);
  };
  switch (method) {
    case Method::diffusion: return with(equation_result, Process::diffusion);
    case Method::diffusion_paths: return with(paths_result, Process::diffusion);
    case Method::chain: return with(equation_result, Process::chain);
    case Method::chain_paths: return with(paths_result, Process::chain);
    case Method::riccati: return run_in_plane(riccati_result, exits_only(problem), options);
    case Method::rays: break;
  }
  return run_in_plane(rays_result, exits_only(problem), options);
}

}  // namespace

std::string_view method_name(Method method) {
  constexpr std::array names{"diffusion",   "diffusion_paths", "chain",
                             "chain_paths", "riccati",         "rays"};
  return names.at(static_cast<std::size_t>(method));
}

Method equation_of(Process process) {
  return process == Process::chain ? Method::chain : Method::diffusion;
}

std::vector<MethodResult> run_methods(const Case& problem, const MethodOptions& options) {
  using enum Method;
  using Clock = std::chrono::steady_clock;
  std::vector<MethodResult> results;
  for (const Method method : {diffusion, diffusion_paths, chain, chain_paths, riccati, rays}) {
    MethodOptions named = options;
    named.seconds *= budget_share(method, problem.solve.process);
    named.progress = [&](std::string_view doing) {
      if (options.progress) options.progress(fmt::format("{}: {}", method_name(method), doing));
    };
    const auto began = Clock::now();
    MethodResult& result = results.emplace_back();
    try {
      result = run_method(method, problem, named);
    } catch (const InputError& refusal) {
      // Beyond the plane, a sound case may have no equation that can be solved.
      if (method == equation_of(problem.solve.process) && problem.model.dimension() <= 2) throw;
      result.skipped = refusal.what();
    }
    result.method = method;
    result.seconds = std::chrono::duration<double>(Clock::now() - began).count();
  }
  return results;
}

}  // namespace dynkin::comparison
