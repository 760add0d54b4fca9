#include "solver/report/flow/describe.hpp"
#include "models/geometry/reduction.hpp"
#include "solver/cli/command.hpp"

namespace dynkin::cli {

namespace {

report::Description with_reduction(report::Description description, const Case& problem) {
  if (problem.model.dimension() == 1) return description;
  const Case reduced = geometry::reduced_cases(problem, geometry::Removal::totals).front().problem;
  if (reduced.model.dimension() < problem.model.dimension()) description.reduced = reduced;
  if (problem.model.dimension() > 2 && reduced.model.dimension() <= 2)
    description.reduced_portrait = flow::portray(reduced);
  return description;
}

report::Report solve_describe_case(const reading::CaseFile& file, const Request& request) {
  const auto solve = [&] {
    const auto sides = backward::survey_sides(file.problem);
    const flow::PlanePortrait portrait = flow::portray(file.problem);
    return with_reduction(
        {sides, portrait.equilibria, portrait.trajectories, portrait.separatrices}, file.problem);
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
