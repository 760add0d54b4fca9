#include "solver/report/summary.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "solver/linear/ranks.hpp"
#include "solver/report/version.hpp"

namespace dynkin::report {

bool approximates_silently(const Case& problem, const Report& report) {
  return leaves_process_open(problem) && !report.accounts_for_process;
}

Report with_case_remarks(const reading::CaseFile& file, Report report) {
  std::vector<std::string> warnings = file.warnings;
  if (approximates_silently(file.problem, report)) warnings.emplace_back(approximation_warning);
  for (const std::string& warning : report.warnings) {
    if (std::ranges::count(warnings, warning) == 0) warnings.push_back(warning);
  }
  for (const std::string& option : ranks::unused_petsc_options()) {
    warnings.push_back(fmt::format("the PETSc option {} was not used", option));
  }
  report.warnings = std::move(warnings);
  return report;
}

Json summary_json(const reading::CaseFile& file, const Invocation& invocation, const Report& report,
                  const std::vector<std::string>& files) {
  const std::chrono::duration<double> total =
      invocation.ended.value_or(std::chrono::steady_clock::now()) - invocation.began;
  Json summary = Json::Object{
      {"format", 1},
      {"version", version()},
      {"command", invocation.command},
      {"title", file.problem.title},
      {"converged", report.status != Status::not_converged && report.status != Status::failed},
      {"warnings", report.warnings},
      {"seconds", Json::Object{{"solve", report.solve_seconds}, {"total", total.count()}}},
      {"variables", file.problem.model.variables},
      {"process", process_name(file.problem.solve.process)}};
  if (!file.problem.solve.times.empty()) summary["times"] = file.problem.solve.times;
  for (const auto& [key, value] : report.summary.members()) summary[key] = value;
  summary["options"] = Json::Object(invocation.options.begin(), invocation.options.end());
  // A command may record a default that it settles only as it runs.
  for (const auto& [name, values] : report.summary.get("options").members())
    summary["options"][name] = values;
  summary["petsc_options"] = invocation.petsc_options;
  summary["case"] = file.resolved_toml;
  summary["files"] = files;
  return summary;
}

std::optional<StoredSummary> parse_summary(std::string_view text) {
  const Json summary = Json::parse(text).value_or(Json());
  if (!summary.get("case").is<std::string>()) return std::nullopt;
  StoredSummary stored;
  stored.command = summary.get("command").text();
  stored.case_text = summary.get("case").text();
  for (const auto& [name, values] : summary.get("options").members()) {
    if (!values.items().empty()) stored.options.emplace(name, values.texts());
  }
  if (summary.get("seed").is<std::int64_t>()) stored.seed = summary.get("seed").integer();
  stored.files = summary.get("files").texts();
  return stored;
}

}  // namespace dynkin::report
