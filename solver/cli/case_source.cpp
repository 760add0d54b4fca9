#include "solver/cli/case_source.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "models/case_file.hpp"
#include "models/input_error.hpp"

namespace dynkin::cli {

namespace {

/// Null unless `path` names a JSON file.
Json recorded_summary(const std::filesystem::path& path) {
  const auto text = path.extension() == ".json" ? read_text(path) : std::nullopt;
  if (!text) return {};
  Json summary = Json::parse(*text).value_or(Json());
  if (!summary.get("case").is<std::string>()) {
    throw InputError(fmt::format("{} is not a summary.json that dynkin wrote", path.string()));
  }
  return summary;
}

std::vector<std::string> recorded_words(const Json& list) {
  std::vector<std::string> words;
  for (const Json& word : list.items()) words.push_back(word.text());
  return words;
}

}  // namespace

CaseSource::CaseSource(const Request& request)
    : path_(request.operand), settings_(request.settings) {
  const Json summary = recorded_summary(path_);
  if (summary.is<Json::Object>()) recorded_ = summary.get("case").text();
}

Case CaseSource::load(const std::vector<std::string>& more_settings) const {
  std::vector<std::string> settings = settings_;
  settings.insert(settings.end(), more_settings.begin(), more_settings.end());
  if (!recorded_) return load_case(path_, settings);
  Case problem = parse_case(*recorded_, settings);
  problem.directory = path_.parent_path();
  return problem;
}

void recall_options(const Command& command, Request& request) {
  const Json summary = recorded_summary(request.operand);
  if (summary.get("command").text() != command.name) return;
  for (const auto& [name, values] : summary.get("options").members()) {
    if (!values.items().empty()) request.options.try_emplace(name, recorded_words(values));
  }
  if (summary.get("seed").is<std::int64_t>() &&
      std::ranges::count(command.options, "seed", &Option::name) > 0) {
    request.options.try_emplace("seed", 1, summary.get("seed").dump());
  }
}

}  // namespace dynkin::cli
