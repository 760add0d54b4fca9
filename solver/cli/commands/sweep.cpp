#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>

#include "models/formulas/input_error.hpp"
#include "solver/cli/case_source.hpp"
#include "solver/cli/command.hpp"
#include "solver/cli/interrupt.hpp"
#include "solver/report/sweep/sweep.hpp"
#include "solver/report/version.hpp"

namespace dynkin::cli {

namespace {

constexpr const char* journal_name = "sweep.partial.jsonl";
constexpr const char* partial_csv_name = "sweep.partial.csv";

const Command& swept_command(const std::string& name) {
  std::string names;
  for (const Command& command : commands()) {
    if (!command.solve || command.wraps_others) continue;
    if (command.name == name) return command;
    names += (names.empty() ? "" : ", ") + command.name;
  }
  throw InputError(fmt::format("--method needs one of {}, not '{}'", names, name));
}

/// Whether solve.times change along the sweep, as its first or last point shows.
bool varies_times(const reading::CaseFile& file, const sweep::Plan& plan, const Request& request) {
  const CaseSource source(request);
  const auto has_other_times = [&](std::size_t point) {
    try {
      return source.load(plan.settings(point)).problem.solve.times != file.problem.solve.times;
    } catch (const InputError&) {
      return false;  // the sweep records the refusal
    }
  };
  return has_other_times(0) || has_other_times(plan.size() - 1);
}

/// What is asked of the method at each point.
Request point_request(const reading::CaseFile& file, const sweep::Plan& plan, const Command& method,
                      Request request) {
  request.options.erase("vary");
  request.options.erase("method");
  for (const auto& [name, values] : request.options) {
    if (std::ranges::count(method.options, name, &Option::name) == 0) {
      throw InputError(fmt::format("--{} is not an option of --method {}", name, method.name));
    }
  }
  complete_options(request, method.options);
  request.scope = {.files = false,
                   .column_times = file.problem.solve.times,
                   .times_vary = varies_times(file, plan, request)};
  request.progress = [](std::string_view /*doing*/) {};
  request.interrupted = {};  // the sweep ends its workers
  return request;
}

sweep::Method swept_method(const Command& command, const Request& each) {
  return {
      .load = [source = CaseSource(each)](const auto& settings) { return source.load(settings); },
      .solve =
          [&](const reading::CaseFile& file, int threads) {
            Request request = each;
            request.threads = request.solver_threads = threads;
            return report::point_result(file, command.run(file, request));
          }};
}

std::string sweep_identity(const reading::CaseFile& file, const Command& command,
                           const Request& each) {
  using output::Json;
  const Json::Object options(each.options.begin(), each.options.end());
  return Json(Json::Array{report::version(), command.name, file.resolved_toml, options,
                          each.petsc_options})
      .dump();
}

[[noreturn]] void stop_early(const sweep::Plan& plan, const sweep::Result& result,
                             const std::filesystem::path& folder) {
  if (result.points.empty() || folder.empty()) throw std::runtime_error(interrupt_message);
  const std::filesystem::path path = folder / partial_csv_name;
  std::filesystem::create_directories(folder);
  output::write_text(path, report::sweep_csv(result.points).text());
  throw std::runtime_error(
      fmt::format("interrupted after {} of {} points, which are in {}. The same command resumes",
                  result.points.size(), plan.size(), path.string()));
}

report::Report solve_sweep_case(const reading::CaseFile& file, const Request& request) {
  if (ranks::count() > 1) {
    throw InputError("sweep starts its own processes, one for each core: run it without mpirun");
  }
  const sweep::Plan plan(request.has("vary") ? request.options.at("vary")
                                             : std::vector<std::string>());
  const Command& command = swept_command(request.word("method"));
  const Request each = point_request(file, plan, command, request);
  const sweep::Options options{
      .journal = request.folder.empty() ? "" : request.folder / journal_name,
      .identity = sweep_identity(file, command, each),
      .cores = request.threads,
      .progress = request.progress,
      .interrupted = request.interrupted};
  const auto solve = [&] {
    const InterruptDelay delay;
    sweep::Result result = sweep::run(plan, swept_method(command, each), options);
    if (result.interrupted) stop_early(plan, result, request.folder);
    return result;
  };
  report::Report made =
      report::sweep_report(file.problem, plan, command.name, report::timed(solve));
  made.superseded = {journal_name, partial_csv_name};
  return made;
}

}  // namespace

Command sweep_command() {
  return {.name = "sweep",
          .purpose = "Repeat a command over the values of one or two parameters",
          .example = "dynkin sweep cases/competition --vary b1=0.7:1:31 --vary b2=0.85,0.9",
          .options = {{.name = "vary",
                       .kind = OptionKind::words,
                       .help = "NAME=FROM:TO:COUNT, NAME=FROM:TO:COUNT:log or NAME=A,B,C; once or "
                               "twice"},
                      {.name = "method",
                       .kind = OptionKind::word,
                       .help = "The command to repeat, whose own options may be given too",
                       .default_value = "run"}},
          .solve = solve_sweep_case,
          .wraps_others = true};
}

}  // namespace dynkin::cli
