#include "solver/cli/command.hpp"

// The commands in the order of --help. Each commands/NAME.cpp defines NAME_command().
// clang-format off
#define DYNKIN_COMMANDS(COMMAND) \
  COMMAND(run) \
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

const std::vector<Command>& commands() {
#define DYNKIN_CALL(name) name##_command(),
  static const std::vector<Command> all{DYNKIN_COMMANDS(DYNKIN_CALL)};
  return all;
}

}  // namespace dynkin::cli
