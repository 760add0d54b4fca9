#include "solver/report/flow/describe.hpp"
#include "solver/cli/command.hpp"

namespace dynkin::cli {

namespace {

report::Report solve_describe_case(const reading::CaseFile& file, const Request& request) {
  const auto solve = [&] {
    const auto sides = backward::survey_sides(file.problem);
    const flow::PlanePortrait portrait = flow::portray(file.problem);
    return report::Description{sides, portrait.equilibria, portrait.trajectories,
                               portrait.separatrices};
  };
  return report::describe_report(file.problem, report::timed(solve), request.scope);
}

}  // namespace

Command describe_command() {
  return {.name = "describe",
          .purpose = "Show the equations as understood, the equilibria and the noise-free outcome",
          .example = "dynkin describe cases/competition",
          .solve = solve_describe_case};
}

}  // namespace dynkin::cli
