#include "solver/report/results_folder.hpp"

#include <fmt/core.h>

#include "solver/linear/ranks.hpp"
#include "solver/output/html_page.hpp"
#include "solver/output/result_set.hpp"
#include "solver/report/version.hpp"

namespace dynkin::report {

namespace {

std::vector<OutputFile> html_files(const reading::CaseFile& file, const std::string& command,
                                   const Report& report) {
  if (ranks::index() != 0) return {};
  return output::page_files(
      {.title = file.problem.title.empty() ? "dynkin " + command : file.problem.title,
       .subtitle = fmt::format("dynkin {} {}", version(), command),
       .warnings = report.warnings,
       .text = report.text,
       .figures = report.figures,
       .case_text = file.resolved_toml});
}

/// Those of the report, and what an earlier run of this command wrote into the folder.
std::vector<std::string> superseded_files(const std::filesystem::path& folder,
                                          const std::string& command, const Report& report) {
  std::vector<std::string> names = report.superseded;
  const auto earlier = parse_summary(output::read_text(folder / "summary.json").value_or(""));
  if (earlier && earlier->command == command) {
    names.insert(names.end(), earlier->files.begin(), earlier->files.end());
  }
  return names;
}

}  // namespace

Json write_results(const std::filesystem::path& folder, const reading::CaseFile& file,
                   const Invocation& invocation, const Report& report, const Progress& progress) {
  const std::vector<OutputFile> page = html_files(file, invocation.command, report);
  output::ResultSet results(folder);
  for (const std::vector<OutputFile>* files : {&report.files, &page}) {
    for (const OutputFile& each : *files) {
      if (progress) progress("writing " + each.name);
      results.add(each);
    }
  }
  Json summary = summary_json(file, invocation, report, results.names());
  results.add(output::text_file("summary.json", summary.dump() + '\n'));
  if (progress) progress("putting the results in place");
  results.commit(superseded_files(folder, invocation.command, report));
  return summary;
}

}  // namespace dynkin::report
