// Where a command's case comes from: a case file or its text, or the summary.json of a run.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "models/reading/case_file.hpp"
#include "solver/cli/command.hpp"

namespace dynkin::cli {

class CaseSource {
 public:
  explicit CaseSource(const Request& request);
  /// With the request's settings, and then these.
  reading::CaseFile load(const std::vector<std::string>& more_settings = {}) const;

 private:
  std::filesystem::path path_;
  std::vector<std::string> settings_;
  std::optional<std::string> recorded_;
};

/// To repeat a run of this command from its summary, takes from it the options that were not given
/// again, and its seed.
void recall_options(const Command& command, Request& request);

}  // namespace dynkin::cli
