#pragma once

#include <string>
#include <vector>

#include "solver/cli/command.hpp"

namespace dynkin::cli {

struct CommandLine {
  const Command* command = nullptr;  ///< null for --help and --version
  std::string answer;                ///< to those
  Request request;
};

/// `words` follow the program's name. Throws InputError.
CommandLine parse_command_line(std::vector<std::string> words);

}  // namespace dynkin::cli
