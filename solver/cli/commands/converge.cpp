#include "solver/report/backward/converge.hpp"
#include "solver/cli/command.hpp"

namespace dynkin::cli {

namespace {

report::Report solve_converge_case(const reading::CaseFile& file, const Request& request) {
  const int levels = static_cast<int>(request.integer("levels"));
  const auto solve = [&] {
    return backward::study_convergence(file.problem, levels, request.progress);
  };
  return report::converge_report(file.problem, report::timed(solve), request.scope);
}

}  // namespace

Command converge_command() {
  return {.name = "converge",
          .purpose = "Refine the grid level by level, and show the observed order",
          .example = "dynkin converge cases/competition --levels 5 --set grid.order=2",
          .options = {{.name = "levels",
                       .kind = OptionKind::integer,
                       .help = "How many grids",
                       .default_value = "4",
                       .least = 2,
                       .most = 30}},
          .solve = solve_converge_case};
}

}  // namespace dynkin::cli
