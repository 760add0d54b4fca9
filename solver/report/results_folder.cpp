#include "solver/report/results_folder.hpp"

#include <fmt/format.h>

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

}  // namespace

std::vector<std::string> earlier_files(const std::filesystem::path& folder,
                                       const std::string& command) {
  const auto earlier = parse_summary(output::read_text(folder / "summary.json").value_or(""));
  return earlier && earlier->command == command ? earlier->files : std::vector<std::string>();
}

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
  std::vector<std::string> superseded = earlier_files(folder, invocation.command);
  superseded.insert(superseded.end(), report.superseded.begin(), report.superseded.end());
  results.commit(superseded);
  return summary;
}

}  // namespace dynkin::report
