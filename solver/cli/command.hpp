// A command calls a method, and hands its result to solver/report. The driver prints and writes.
// To add one, define NAME_command() in commands/NAME.cpp and list it in commands.cpp. The C++ API
// and the Python module take their commands and options from that list too.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "models/reading/case_file.hpp"
#include "solver/backward/processes.hpp"
#include "solver/cli/request.hpp"
#include "solver/report/report.hpp"

namespace dynkin::cli {

struct Command {
  std::string name;
  std::string purpose;  ///< one line for --help
  std::string example;  ///< a whole command line
  std::vector<Option> options{};
  /// Runs on every rank. Throws InputError for bad input.
  std::function<report::Report(const reading::CaseFile&, const Request&)> solve{};
  /// Instead of `solve`, for a command that takes a DIR and no case. Returns what to print.
  std::function<std::string(const Request&)> act{};
  bool wraps_others = false;  ///< it takes the options of the other commands too
  /// On an interrupt, `solve` is told by the request and returns what it has. That is printed, and
  /// nothing is written.
  bool ends_early = false;

  /// `solve`, with the request's threads in force.
  report::Report run(const reading::CaseFile& file, const Request& request) const;
};

using CaseSolver = std::function<report::Report(const reading::CaseFile&, const Request&)>;

/// For a command that gives no totals and no exit points. It goes without them, and says so.
CaseSolver for_exits_only(const std::string& command, CaseSolver solve);

/// The options of `run`, for the commands that extend it.
backward::ProcessOptions run_options(const Request& request);

/// In the order of --help.
const std::vector<Command>& commands();

}  // namespace dynkin::cli
