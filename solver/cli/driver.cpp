#include "solver/cli/driver.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>

#include "solver/cli/case_source.hpp"
#include "solver/cli/console.hpp"
#include "solver/cli/interrupt.hpp"
#include "solver/cli/version.hpp"
#include "solver/linear/ranks.hpp"
#include "solver/output/phase_plane.hpp"
#include "solver/output/report.hpp"
#include "solver/output/result_set.hpp"

namespace dynkin::cli {

namespace {

const auto program_started = std::chrono::steady_clock::now();

void add_report(const Command& command, const Case& problem, Product& product) {
  std::optional<PhasePlane> plane;
  for (Figure& figure : product.figures) {
    if (!figure.phase_plane || problem.model.dimension() < 2) continue;
    if (!plane) plane.emplace(problem);
    plane->draw_on(figure);
  }
  const Report report{.title = problem.title.empty() ? "dynkin " + command.name : problem.title,
                      .subtitle = fmt::format("dynkin {} {}", version(), command.name),
                      .warnings = product.warnings,
                      .text = product.text,
                      .figures = std::move(product.figures),
                      .case_text = problem.resolved_toml};
  product.add(report_files(report));
}

Json whole_summary(const Command& command, const Case& problem, const Request& request,
                   const Product& product, const std::vector<std::string>& files) {
  const std::chrono::duration<double> total = std::chrono::steady_clock::now() - program_started;
  Json summary = Json::Object{
      {"format", 1},
      {"version", version()},
      {"command", command.name},
      {"title", problem.title},
      {"converged", product.status != Status::not_converged && product.status != Status::failed},
      {"warnings", product.warnings},
      {"seconds", Json::Object{{"solve", product.solve_seconds}, {"total", total.count()}}},
      {"variables", problem.model.variables},
      {"process", problem.solve.process == Process::chain ? "chain" : "diffusion"}};
  if (!problem.solve.times.empty()) summary["times"] = problem.solve.times;
  for (const auto& [key, value] : product.summary.members()) summary[key] = value;
  summary["options"] = Json::Object(request.options.begin(), request.options.end());
  summary["petsc_options"] = request.petsc_options;
  summary["case"] = problem.resolved_toml;
  summary["files"] = files;
  return summary;
}

/// What an earlier run of this command wrote into the folder.
std::vector<std::string> earlier_files(const Command& command, const Request& request) {
  const Json summary =
      Json::parse(read_text(request.folder / "summary.json").value_or("")).value_or(Json());
  std::vector<std::string> names;
  if (summary.get("command").text() != command.name) return names;
  for (const Json& name : summary.get("files").items()) names.push_back(name.text());
  return names;
}

/// Returns the text of summary.json.
std::string write_results(const Command& command, const Case& problem, const Request& request,
                          const Product& product) {
  const InterruptDelay delay;
  ResultSet results(request.folder);
  for (const OutputFile& file : product.files) {
    request.progress("writing " + file.name);
    results.add(file);
    InterruptDelay::check();
  }
  std::string summary =
      whole_summary(command, problem, request, product, results.names()).dump() + '\n';
  results.add(text_file("summary.json", summary));
  InterruptDelay::check();
  results.commit(earlier_files(command, request));
  if (product.when_written) product.when_written();
  return summary;
}

std::string where_to_look(const Request& request, const Product& product) {
  std::string text = fmt::format("Report:   {}", (request.folder / "report.html").string());
  for (const OutputFile& file : product.files) {
    const std::filesystem::path path = request.folder / file.name;
    const std::filesystem::path kind = path.extension();
    if (kind == ".vtr" || kind == ".pvtr" || kind == ".vtp" || kind == ".pvd") {
      return fmt::format("{}\nParaView: {}", text, path.string());
    }
  }
  return text;
}

}  // namespace

std::vector<std::string> all_warnings(const Case& problem, const Product& product) {
  std::vector<std::string> warnings = problem.warnings;
  for (const std::string& warning : product.warnings) {
    if (std::ranges::count(warnings, warning) == 0) warnings.push_back(warning);
  }
  for (const std::string& option : ranks::unused_petsc_options()) {
    warnings.push_back(fmt::format("the PETSc option {} was not used", option));
  }
  return warnings;
}

Status drive(const Command& command, Request request) {
  request.progress = show_progress;
  ranks::set_petsc_options(request.petsc_options);
  if (command.solve) recall_options(command, request);
  complete_options(request, command.options);
  if (command.act) {
    if (ranks::index() == 0) print(terminal_text({command.act(request)}));
    return Status::done;
  }

  const Case problem = CaseSource(request).load();
  if (request.folder.empty())
    request.folder = (problem.directory == "." ? "" : problem.directory) / "results" / command.name;
  require_writable(request.folder);

  if (request.json) reserve_standard_output();
  Product product = command.solve(problem, request);
  product.warnings = all_warnings(problem, product);
  if (ranks::index() == 0) add_report(command, problem, product);
  const std::string summary = write_results(command, problem, request, product);

  if (!problem.title.empty()) product.text.insert(product.text.begin(), problem.title);
  product.text.emplace_back(where_to_look(request, product));
  print(request.json ? summary : terminal_text(product.text));
  for (const std::string& warning : product.warnings) print_warning(warning);
  return product.status;
}

}  // namespace dynkin::cli
