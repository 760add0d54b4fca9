#include "solver/report/backward/qsd.hpp"
#include "solver/cli/command.hpp"

namespace dynkin::cli {

namespace {

report::Report solve_qsd_case(const reading::CaseFile& file, const Request& request) {
  const auto solve = [&] {
    return backward::solve_quasi_stationary(file.problem, request.progress,
                                            request.has("seconds") ? request.number("seconds") : 0);
  };
  return report::qsd_report(file.problem, report::timed(solve), request.scope);
}

}  // namespace

Command qsd_command() {
  return {.name = "qsd",
          .purpose = "The quasi-stationary distribution: where survivors are, and how they leave",
          .example = "dynkin qsd cases/coexistence --set solve.process=chain",
          .options = {{"seconds", OptionKind::positive, "Give the best result found in this time"}},
          .solve = for_exits_only("qsd", solve_qsd_case)};
}

}  // namespace dynkin::cli
