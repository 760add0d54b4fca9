#include "solver/cli/case_source.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "models/formulas/input_error.hpp"

namespace dynkin::cli {

namespace {

/// Nothing, unless `path` names a JSON file.
std::optional<report::StoredSummary> stored_summary(const std::filesystem::path& path) {
  const auto text = path.extension() == ".json" ? output::read_text(path) : std::nullopt;
  if (!text) return std::nullopt;
  auto summary = report::parse_summary(*text);
  if (!summary) {
    throw InputError(fmt::format("{} is not a summary.json that dynkin wrote", path.string()));
  }
  return summary;
}

}  // namespace

CaseSource::CaseSource(const Request& request)
    : path_(request.operand), settings_(request.settings), recorded_(request.case_text) {
  if (const auto summary = stored_summary(path_)) recorded_ = summary->case_text;
}

reading::CaseFile CaseSource::load(const std::vector<std::string>& more_settings) const {
  std::vector<std::string> settings = settings_;
  settings.insert(settings.end(), more_settings.begin(), more_settings.end());
  if (!recorded_) return reading::load_case_file(path_, settings);
  reading::CaseFile file = reading::parse_case_file(*recorded_, settings);
  file.directory = path_.parent_path();
  return file;
}

void recall_options(const Command& command, Request& request) {
  const auto summary = stored_summary(request.operand);
  if (!summary || summary->command != command.name) return;
  request.options.insert(summary->options.begin(), summary->options.end());
  if (summary->seed && std::ranges::count(command.options, "seed", &Option::name) > 0) {
    request.options.try_emplace("seed", 1, std::to_string(*summary->seed));
  }
}

}  // namespace dynkin::cli
