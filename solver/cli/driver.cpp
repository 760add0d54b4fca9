#include "solver/cli/driver.hpp"

#include <fmt/format.h>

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

report::Invocation invocation_of(const Command& command, const Request& request) {
  return {command.name, request.options, request.petsc_options, program_started};
}

struct Solved {
  report::Report made;
  bool interrupted = false;  ///< on any rank
};

Solved solve(const Command& command, const reading::CaseFile& file, const Request& request) {
  if (!command.ends_early) return {command.run(file, request)};
  const InterruptDelay delay(/*yields=*/true);
  report::Report made = command.run(file, request);
  double pending = InterruptDelay::pending() ? 1 : 0;
  ranks::maximum({&pending, 1});
  return {std::move(made), pending > 0};
}

/// An interrupt waits for the file that is being written.
output::Json write_results(const Command& command, const reading::CaseFile& file,
                           const Request& request, const report::Report& made) {
  const InterruptDelay delay;
  const auto progress = [&](std::string_view doing) {
    InterruptDelay::check();
    request.progress(doing);
  };
  return report::write_results(request.folder, file, invocation_of(command, request), made,
                               progress);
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

std::string terminal_report(const reading::CaseFile& file, const report::Report& made,
                            const std::string& last_words) {
  std::vector<output::Block> text = made.text;
  if (!file.problem.title.empty()) text.insert(text.begin(), file.problem.title);
  text.emplace_back(last_words);
  return output::terminal_text(text);
}

void print_interrupted(const Command& command, const reading::CaseFile& file,
                       const Request& request, const report::Report& made) {
  output::Json summary = report::summary_json(file, invocation_of(command, request), made);
  summary["interrupted"] = true;
  print(request.json
            ? summary.dump() + '\n'
            : terminal_report(file, made,
                              "Interrupted: this is the best result so far, and it is not saved."));
  for (const std::string& warning : made.warnings) print_warning(warning);
  print_error(interrupt_message);
}

}  // namespace

Status drive(const Command& command, Request request) {
  request.progress = show_progress;
  request.warn = print_warning;
  request.interrupted = InterruptDelay::pending;
  ranks::set_petsc_options(request.petsc_options);
  if (ranks::count() > 1) ranks::start();  // all must start PETSc together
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

  Solved solved = solve(command, file, request);
  const report::Report made = report::with_case_remarks(file, std::move(solved.made));
  if (solved.interrupted) {
    print_interrupted(command, file, request, made);
    return Status::failed;
  }
  const output::Json summary = write_results(command, file, request, made);
  print(request.json ? summary.dump() + '\n'
                     : terminal_report(file, made, where_to_look(request.folder, made)));
  for (const std::string& warning : made.warnings) print_warning(warning);
  return made.status;
}

}  // namespace dynkin::cli
