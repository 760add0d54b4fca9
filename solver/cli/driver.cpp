#include "solver/cli/driver.hpp"

#include <fmt/core.h>

#include <chrono>

#include "solver/cli/case_source.hpp"
#include "solver/cli/console.hpp"
#include "solver/cli/interrupt.hpp"
#include "solver/linear/ranks.hpp"
#include "solver/output/result_set.hpp"
#include "solver/report/results_folder.hpp"

namespace dynkin::cli {

namespace {

const auto program_started = std::chrono::steady_clock::now();

/// An interrupt waits for the file that is being written.
output::Json write_results(const Command& command, const reading::CaseFile& file,
                           const Request& request, const report::Report& made) {
  const InterruptDelay delay;
  const auto progress = [&](std::string_view doing) {
    InterruptDelay::check();
    request.progress(doing);
  };
  return report::write_results(
      request.folder, file, {command.name, request.options, request.petsc_options, program_started},
      made, progress);
}

std::string where_to_look(const std::filesystem::path& folder, const report::Report& made) {
  std::string text = fmt::format("Report:   {}", (folder / "report.html").string());
  for (const output::OutputFile& file : made.files) {
    const std::filesystem::path path = folder / file.name;
    const std::filesystem::path kind = path.extension();
    if (kind == ".vtr" || kind == ".pvtr" || kind == ".vtp" || kind == ".pvd") {
      return fmt::format("{}\nParaView: {}", text, path.string());
    }
  }
  return text;
}

std::string terminal_report(const reading::CaseFile& file, const std::filesystem::path& folder,
                            const report::Report& made) {
  std::vector<output::Block> text = made.text;
  if (!file.problem.title.empty()) text.insert(text.begin(), file.problem.title);
  text.emplace_back(where_to_look(folder, made));
  return output::terminal_text(text);
}

}  // namespace

Status drive(const Command& command, Request request) {
  request.progress = show_progress;
  ranks::set_petsc_options(request.petsc_options);
  if (command.solve) recall_options(command, request);
  complete_options(request, command.options);
  if (command.act) {
    if (ranks::index() == 0) print(output::terminal_text({command.act(request)}));
    return Status::done;
  }

  const reading::CaseFile file = CaseSource(request).load();
  if (request.folder.empty()) {
    request.folder = (file.directory == "." ? "" : file.directory) / "results" / command.name;
  }
  output::require_writable(request.folder);
  if (request.json) reserve_standard_output();

  const report::Report made = report::with_case_remarks(file, command.solve(file, request));
  const output::Json summary = write_results(command, file, request, made);
  print(request.json ? summary.dump() + '\n' : terminal_report(file, request.folder, made));
  for (const std::string& warning : made.warnings) print_warning(warning);
  return made.status;
}

}  // namespace dynkin::cli
