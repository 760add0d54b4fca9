#include "solver/report/backward/run.hpp"
#include "solver/cli/command.hpp"

namespace dynkin::cli {

namespace {

report::Report solve_run_case(const reading::CaseFile& file, const Request& request) {
  const auto solve = [&] { return backward::solve_processes(file.problem, run_options(request)); };
  return report::run_report(report::timed(solve), request.scope);
}

}  // namespace

backward::ProcessOptions run_options(const Request& request) {
  backward::ProcessOptions options{
      .solve = {.fields = request.scope.files,
                .seconds = request.has("seconds") ? request.number("seconds") : 0,
                .progress = request.progress,
                .interrupted = request.interrupted}};
  if (!request.scope.files) options.chain_seconds = 0;  // a sweep would pay at every point
  return options;
}

Command run_command() {
  return {.name = "run",
          .purpose = "Solve for the probability of each exit and the time to leave",
          .example = "dynkin run cases/competition --set b1=0.8 --set solve.process=chain",
          .options = {{"seconds", OptionKind::positive, "Give the best result found in this time"}},
          .solve = solve_run_case,
          .ends_early = true};
}

}  // namespace dynkin::cli
