#include "solver/cli/command.hpp"

#include <fmt/format.h>

#include "solver/linear/threads.hpp"

// The commands in the order of --help. Each commands/NAME.cpp defines NAME_command().
// clang-format off
#define DYNKIN_COMMANDS(COMMAND) \
  COMMAND(run) \
  COMMAND(sensitivity) \
  COMMAND(converge) \
  COMMAND(describe) \
  COMMAND(simulate) \
  COMMAND(riccati) \
  COMMAND(rays) \
  COMMAND(qsd) \
  COMMAND(compare) \
  COMMAND(sweep) \
  COMMAND(new) \
  /* end of the list */
// clang-format on

namespace dynkin::cli {

#define DYNKIN_DECLARE(name) Command name##_command();
DYNKIN_COMMANDS(DYNKIN_DECLARE)

report::Report Command::run(const reading::CaseFile& file, const Request& request) const {
  const linear::ThreadScope threads(request.solver_threads);
  return solve(file, request);
}

CaseSolver for_exits_only(const std::string& command, CaseSolver solve) {
  return [command, solve = std::move(solve)](reading::CaseFile file, const Request& request) {
    const bool has_totals = !file.problem.totals.empty();
    const bool has_points = file.problem.solve.exit_points;
    file.problem = exits_only(std::move(file.problem));
    report::Report made = solve(file, request);
    if (has_totals || has_points) {
      made.warnings.push_back(fmt::format("{} leaves out {}{}{}, which `run` and `simulate` answer",
                                          command, has_totals ? "[totals]" : "",
                                          has_totals && has_points ? " and " : "",
                                          has_points ? "solve.exit_points" : ""));
    }
    return made;
  };
}

const std::vector<Command>& commands() {
#define DYNKIN_CALL(name) name##_command(),
  static const std::vector<Command> all{DYNKIN_COMMANDS(DYNKIN_CALL)};
  return all;
}

}  // namespace dynkin::cli
