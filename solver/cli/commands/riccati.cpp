#include "solver/report/asymptotics/riccati.hpp"
#include "solver/cli/command.hpp"
#include "solver/report/common/reduced_reports.hpp"

namespace dynkin::cli {

namespace {

report::Report solve_riccati_case(const reading::CaseFile& file, const Request& request) {
  const riccati::RiccatiOptions options{.curves = request.scope.files,
                                        .progress = request.progress};
  return report::reduced_report(file.problem, [&](const Case& problem) {
    const auto solve = [&] { return riccati::solve_riccati(problem, options); };
    return report::riccati_report(problem, report::timed(solve), request.scope);
  });
}

}  // namespace

Command riccati_command() {
  return {.name = "riccati",
          .purpose = "Approximate each exit's probability by the expansion about the separatrix",
          .example = "dynkin riccati cases/flour-beetles",
          .solve = for_exits_only("riccati", solve_riccati_case)};
}

}  // namespace dynkin::cli
