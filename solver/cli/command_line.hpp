#pragma once

#include <string>
#include <vector>

#include "solver/cli/command.hpp"

namespace dynkin::cli {

struct Invocation {
  const Command* command = nullptr;  ///< null for --help and --version
  std::string answer;                ///< to those
  Request request;
};

/// `words` follow the program's name. Throws InputError.
Invocation parse_command_line(std::vector<std::string> words);

}  // namespace dynkin::cli
