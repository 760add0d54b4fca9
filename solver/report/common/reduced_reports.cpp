#include "solver/report/common/reduced_reports.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "models/geometry/reduction.hpp"
#include "solver/report/common/columns.hpp"

namespace dynkin::report {

namespace {

/// A start names its saddle by number, in the summary and in its row.
Report with_saddles_from(Report part, std::int64_t first) {
  Json::Array starts = part.summary.get("starts").items();
  for (std::size_t s = 0; s < starts.size(); ++s) {
    if (!starts[s].get("saddle").is<std::int64_t>()) continue;
    const std::int64_t saddle = first + starts[s].get("saddle").integer();
    starts[s]["saddle"] = saddle;
    std::ranges::find(part.answers.rows[s].rbegin(), part.answers.rows[s].rend(), "saddle",
                      &Row::value_type::first)
        ->second = saddle;
  }
  part.summary["starts"] = starts;
  return part;
}

Report with_part(Report all, const Model& whole, const geometry::ReducedCase& reduced,
                 Report part) {
  part = with_saddles_from(std::move(part), std::ssize(all.summary.get("saddles").items()));
  for (const Json& saddle : part.summary.get("saddles").items())
    all.summary["saddles"].push_back(saddle);
  Json::Array starts = all.summary.get("starts").items();
  starts.resize(all.answers.rows.size());
  for (std::size_t s = 0; s < reduced.starts.size(); ++s) {
    starts[reduced.starts[s]] = part.summary.get("starts").items()[s];
    all.answers.rows[reduced.starts[s]] = part.answers.rows[s];
    all.answers.starts[reduced.starts[s]] = part.answers.starts[s];
  }
  all.summary["starts"] = starts;
  if (part.status != Status::done) all.status = part.status;
  all.solve_seconds += part.solve_seconds;
  all.warnings.insert(all.warnings.end(), part.warnings.begin(), part.warnings.end());
  if (!part.text.empty()) all.text.emplace_back(reduction_text(whole, reduced.problem.model));
  all.add(part.text);
  if (all.files.empty()) {
    all.files = std::move(part.files);
    all.figures = std::move(part.figures);
  }
  return all;
}

}  // namespace

std::string reduction_text(const Model& whole, const Model& reduced) {
  std::vector<std::string> reasons = geometry::removed_variables(reduced);
  for (const std::string& name : whole.variables) {
    if (std::ranges::count(typed_names(reduced), name) == 0)
      reasons.push_back(name + " has no effect on the exits");
  }
  return fmt::format("It is a problem in {}, as {}.", fmt::join(reduced.variables, ", "),
                     fmt::join(reasons, " and "));
}

Report reduced_report(const Case& problem, const std::function<Report(const Case&)>& report_of) {
  if (problem.model.dimension() <= 2) return report_of(problem);
  Report all;
  all.answers.rows.resize(problem.starts.size());
  all.answers.starts.resize(problem.starts.size());
  for (const geometry::ReducedCase& reduced : geometry::planar_cases(problem))
    all = with_part(std::move(all), problem.model, reduced, report_of(reduced.problem));
  for (OutputFile& file : all.files) {
    if (file.name == "starts.csv") file = csv_file(file.name, all.answers.rows);
  }
  return all;
}

}  // namespace dynkin::report
