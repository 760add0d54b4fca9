#include "solver/report/backward/run.hpp"
#include "solver/cli/command.hpp"

namespace dynkin::cli {

namespace {

report::Report solve_run_case(const reading::CaseFile& file, const Request& request) {
  const backward::SolveOptions options{
      .fields = request.scope.files, .seconds = 0, .progress = request.progress};
  const auto solve = [&] { return backward::solve_exits(file.problem, options); };
  return report::run_report(file.problem, report::timed(solve), request.scope);
}

}  // namespace

Command run_command() {
  return {.name = "run",
          .purpose = "Solve for the probability of each exit and the time to leave",
          .example = "dynkin run cases/competition --set b1=0.8 --set solve.process=chain",
          .solve = solve_run_case};
}

}  // namespace dynkin::cli
