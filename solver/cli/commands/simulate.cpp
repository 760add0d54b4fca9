#include "solver/report/monte_carlo/simulate.hpp"
#include "solver/cli/command.hpp"

namespace dynkin::cli {

namespace {

monte_carlo::SimulationOptions simulation_options(const Request& request) {
  monte_carlo::SimulationOptions options;
  options.fewer_if_costly = !request.has("paths");
  if (request.has("paths")) options.paths = request.integer("paths");
  options.threads = request.threads;
  options.scheme = request.word("scheme") == "euler" ? monte_carlo::Scheme::euler
                                                     : monte_carlo::Scheme::trapezoidal;
  if (request.has("seed")) options.seed = request.integer("seed");
  if (request.has("dt")) options.step = request.number("dt");
  if (request.has("until")) options.until = request.number("until");
  if (request.has("max-steps")) options.max_steps = request.integer("max-steps");
  if (request.has("seconds")) options.seconds = request.number("seconds");
  return options;
}

report::Report solve_simulate_case(const reading::CaseFile& file, const Request& request) {
  const monte_carlo::SimulationOptions options = simulation_options(request);
  const auto solve = [&] { return monte_carlo::simulate(file.problem, options, request.progress); };
  return report::simulate_report(file.problem, options, report::timed(solve), request.scope);
}

}  // namespace

Command simulate_command() {
  return {.name = "simulate",
          .purpose = "Follow random paths to their exits (Monte Carlo)",
          .example = "dynkin simulate cases/competition --paths 1e5 --seed 7",
          .options =
              {{"paths", OptionKind::integer,
                "Paths from each start (default: 10000, or fewer if they are very long)"},
               {.name = "seed",
                .kind = OptionKind::integer,
                .help = "Fixes the results (default: generated, and recorded)",
                .least = 0},
               {"until", OptionKind::positive, "Stop the paths at this time"},
               {.name = "scheme",
                .kind = OptionKind::word,
                .help = "For a diffusion; euler is the plain textbook method, and needs --dt",
                .default_value = "trapezoidal",
                .choices = {"trapezoidal", "euler"}},
               {"dt", OptionKind::positive,
                "Fix the time step (default: chosen to keep the bias under the standard error)"},
               {"max-steps", OptionKind::integer,
                "Stop a path after this many steps or events (default: chosen from trial paths)"},
               {"seconds", OptionKind::positive,
                "Follow fewer paths if that is needed to end in time"}},
          .solve = solve_simulate_case};
}

}  // namespace dynkin::cli
