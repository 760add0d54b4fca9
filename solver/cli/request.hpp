// What the user asked of a command.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "solver/outcome.hpp"
#include "solver/report/summary.hpp"

namespace dynkin::cli {

enum class OptionKind {
  flag,
  integer,   ///< 1e6 will do
  positive,  ///< a finite number above 0
  word,
  words,  ///< may be given several times
};

struct Option {
  std::string name;  ///< without its dashes
  OptionKind kind = OptionKind::flag;
  std::string help{};
  std::string default_value{};  ///< as it would be typed; empty for none
  std::int64_t least = 1;       ///< of an integer
  std::int64_t most = std::numeric_limits<std::int64_t>::max();
  std::vector<std::string> choices{};  ///< of a word; empty for any
};

struct Request {
  std::filesystem::path operand;         ///< CASE or DIR
  std::optional<std::string> case_text;  ///< in place of CASE
  std::vector<std::string> settings;     ///< of --set
  std::vector<std::string> petsc_options;
  std::filesystem::path folder;  ///< where the results go; empty if nowhere
  bool json = false;
  int threads = 1;                    ///< --threads, or this rank's share of the cores
  int solver_threads = 1;             ///< the same, but a host program must ask for more than one
  report::Scope scope;                ///< narrower at the points of a sweep
  Progress progress;                  ///< never empty
  std::function<bool()> interrupted;  ///< see Command::ends_early
  /// For a command that makes no report to hold its warnings.
  std::function<void(std::string_view)> warn;
  report::OptionValues options;  ///< the command's own

  /// Whether the option was given or has a default. The others need that it has.
  bool has(const std::string& name) const { return options.contains(name); }
  std::int64_t integer(const std::string& name) const;
  double number(const std::string& name) const;
  const std::string& word(const std::string& name) const { return options.at(name).back(); }
};

/// Fills in the defaults. Throws InputError for a value that its option does not allow.
void complete_options(Request& request, const std::vector<Option>& options);

/// Every command that takes a case takes this too.
const Option& threads_option();
/// Moves it from the options, since it does not change the results, to `request.threads`.
void settle_threads(Request& request);

}  // namespace dynkin::cli
