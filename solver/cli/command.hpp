// A command turns a case and a request into a product. It never prints or writes: the driver does.
// To add one, define NAME_command() in NAME.cpp and list it in commands.cpp.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "models/case.hpp"
#include "solver/cli/request.hpp"
#include "solver/output/figure.hpp"
#include "solver/output/files.hpp"
#include "solver/output/json.hpp"
#include "solver/output/text.hpp"

namespace dynkin::cli {

enum class Status { done = 0, failed = 1, bad_input = 2, not_converged = 3, disagreement = 4 };

struct Product {
  Status status = Status::done;
  std::vector<std::string> warnings;  ///< the driver adds those of the case
  double solve_seconds = 0;           ///< from a Stopwatch
  /// The command's own fields. The driver adds format, version, command, title, converged,
  /// warnings, seconds, options, case and files.
  Json summary;
  std::vector<Block> text;  ///< for the terminal and the report, under the case's title
  /// The first VTK file among them is named as the one to open in ParaView.
  std::vector<OutputFile> files;
  std::vector<Figure> figures;
  std::function<void()> when_written;  ///< may be empty

  void add(std::vector<OutputFile> more) {
    for (OutputFile& file : more) files.push_back(std::move(file));
  }
  void add(const std::vector<Block>& more) { text.insert(text.end(), more.begin(), more.end()); }
};

struct Command {
  std::string name;
  std::string purpose;  ///< one line for --help
  std::string example;  ///< a whole command line
  std::vector<Option> options{};
  /// Runs on every rank. Throws InputError for bad input.
  std::function<Product(const Case&, const Request&)> solve{};
  /// Instead of `solve`, for a command that takes a DIR and no case. Returns what to print.
  std::function<std::string(const Request&)> act{};
  bool wraps_others = false;  ///< it takes the options of the other commands too
};

/// In the order of --help.
const std::vector<Command>& commands();

}  // namespace dynkin::cli
