// What the user asked of a command.
#pragma once

#include <cstdint>
#include <filesystem>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "solver/outcome.hpp"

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
  std::string fallback{};  ///< the default, as it would be typed; empty for none
  std::int64_t least = 1;  ///< of an integer
  std::int64_t most = std::numeric_limits<std::int64_t>::max();
  std::vector<std::string> choices{};  ///< of a word; empty for any
};

struct Request {
  std::filesystem::path operand;      ///< CASE or DIR
  std::vector<std::string> settings;  ///< of --set
  std::vector<std::string> petsc_options;
  std::filesystem::path folder;  ///< where the results go
  bool json = false;
  int threads = 1;    ///< --threads, or this rank's share of the cores
  bool files = true;  ///< false in a sweep, which uses only the summary: skip files and figures
  Progress progress;  ///< never empty
  std::map<std::string, std::vector<std::string>> options;  ///< the command's own, as typed

  /// Whether the option was given or has a fallback. The others need that it has.
  bool has(const std::string& name) const { return options.contains(name); }
  std::int64_t integer(const std::string& name) const;
  double number(const std::string& name) const;
  const std::string& word(const std::string& name) const { return options.at(name).back(); }
};

/// Nothing, unless all of the text is one finite number.
std::optional<double> read_number(const std::string& text);

/// Fills in the fallbacks. Throws InputError for a value that its option does not allow.
void complete_options(Request& request, const std::vector<Option>& options);

}  // namespace dynkin::cli
