#include "solver/report/comparison/compare.hpp"
#include "solver/cli/command.hpp"

namespace dynkin::cli {

namespace {

comparison::MethodOptions method_options(const Request& request) {
  comparison::MethodOptions options{request.number("seconds"), {}, request.progress};
  options.simulation.paths = request.integer("paths");
  options.simulation.seed = request.integer("seed");
  options.simulation.threads = request.threads;
  if (request.has("euler")) {
    options.simulation.scheme = monte_carlo::Scheme::euler;
    options.simulation.step = request.number("euler");
  }
  return options;
}

report::Report solve_compare_case(const reading::CaseFile& file, const Request& request) {
  const auto solve = [&] { return comparison::run_methods(file.problem, method_options(request)); };
  return report::compare_report(file.problem, request.integer("seed"), report::timed(solve),
                                request.scope);
}

}  // namespace

Command compare_command() {
  return {.name = "compare",
          .purpose = "Run every method that applies, and check them against each other",
          .example = "dynkin compare cases/competition",
          .options = {{"seconds", OptionKind::positive, "The time budget for all methods", "20"},
                      {"paths", OptionKind::integer, "Paths from each start, at most", "100000"},
                      {.name = "seed",
                       .kind = OptionKind::integer,
                       .help = "Of the paths",
                       .default_value = "1",
                       .least = 0},
                      {"euler", OptionKind::positive,
                       "Follow the diffusion by plain Euler steps of this length, to test them"}},
          .solve = solve_compare_case};
}

}  // namespace dynkin::cli
