#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>

#include "models/input_error.hpp"
#include "solver/cli/case_source.hpp"
#include "solver/cli/command.hpp"
#include "solver/cli/driver.hpp"
#include "solver/cli/interrupt.hpp"
#include "solver/cli/stopwatch.hpp"
#include "solver/cli/sweep_journal.hpp"
#include "solver/cli/sweep_plan.hpp"
#include "solver/cli/sweep_results.hpp"
#include "solver/cli/version.hpp"
#include "solver/cli/workers.hpp"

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

/// What is asked of the method at each point.
Request point_request(const Command& method, Request request) {
  request.options.erase("vary");
  request.options.erase("method");
  for (const auto& [name, values] : request.options) {
    if (std::ranges::count(method.options, name, &Option::name) == 0) {
      throw InputError(fmt::format("--{} is not an option of --method {}", name, method.name));
    }
  }
  complete_options(request, method.options);
  request.files = false;
  request.progress = [](std::string_view /*doing*/) {};
  return request;
}

const char* status_key(Status status) {
  switch (status) {
    case Status::done: return "ok";
    case Status::not_converged: return "not_converged";
    case Status::disagreement: return "disagreement";
    case Status::bad_input: return "bad_input";
    default: return "failed";
  }
}

bool has_status(const Json& run, Status status) {
  return run.get("status").text() == status_key(status);
}

bool has_no_result(const Json& run) {
  return has_status(run, Status::bad_input) || has_status(run, Status::failed);
}

class Sweep {
 public:
  Sweep(const Case& problem, const Request& request)
      : problem_(problem),
        request_(request),
        plan_(request.has("vary") ? request.options.at("vary") : std::vector<std::string>()),
        method_(swept_command(request.word("method"))),
        each_(point_request(method_, request)),
        source_(request),
        runs_(plan_.size()) {}

  Product solve() {
    Product product;
    const Stopwatch stopwatch;
    const std::size_t resumed = run_points();
    product.solve_seconds = stopwatch.seconds();
    require_a_result();
    judge(product);
    product.summary = Json::Object{{"method", method_.name}, {"resumed", resumed}, {"runs", runs_}};
    if (resumed > 0) {
      product.text.emplace_back(fmt::format("Resumed with {} points already done.", resumed));
    }
    product.add(sweep_table(problem_, plan_, runs_));
    product.files.push_back(text_file("sweep.csv", sweep_csv(problem_, runs_).text()));
    product.figures = sweep_figures(problem_, plan_, runs_);
    product.when_written = [folder = request_.folder] {
      for (const char* name : {journal_name, partial_csv_name})
        std::filesystem::remove(folder / name);
    };
    return product;
  }

 private:
  std::string label(std::size_t point) const {
    std::string text;
    for (const std::string& setting : plan_.settings(point)) {
      text += (text.empty() ? "" : ", ") + setting;
    }
    return text;
  }

  Json bare_run(std::size_t point, Status status, const std::string& message) const {
    Json run;
    for (std::size_t k = 0; k < plan_.variations().size(); ++k) {
      const std::string& typed = plan_.value(point, k);
      const auto number = read_number(typed);
      run["parameters"][plan_.variations()[k].name] = number ? Json(*number) : Json(typed);
    }
    run["status"] = status_key(status);
    run["converged"] = status == Status::done || status == Status::disagreement;
    run["message"] = message;
    run["warnings"] = Json::Array();
    run["starts"] = Json::Array();
    return run;
  }

  Json solved_run(std::size_t point) const {
    try {
      const Case problem = source_.load(plan_.settings(point));
      const Product product = method_.solve(problem, each_);
      const std::vector<std::string> warnings = all_warnings(problem, product);
      std::string message;
      for (const std::string& warning : warnings)
        message += (message.empty() ? "" : "; ") + warning;
      Json run = bare_run(point, product.status, message);
      for (const auto& [name, value] : problem.parameters) {  // one given as an expression
        if (run.get("parameters").get(name).is<std::string>()) run["parameters"][name] = value;
      }
      run["warnings"] = warnings;
      run["seconds"] = product.solve_seconds;
      for (const auto& [key, value] : product.summary.members()) run[key] = value;
      return run;
    } catch (const InputError& error) {
      return bare_run(point, Status::bad_input, error.what());
    } catch (const std::exception& error) {
      return bare_run(point, Status::failed, error.what());
    }
  }

  /// Returns how many points an earlier sweep had done.
  std::size_t run_points() {
    const Json identity =
        Json::Array{version(), method_.name, problem_.resolved_toml,
                    Json::Object(each_.options.begin(), each_.options.end()), each_.petsc_options};
    const SweepJournal journal(request_.folder / journal_name, identity.dump());
    std::vector<std::size_t> open;
    for (std::size_t point = 0; point < runs_.size(); ++point) {
      runs_[point] = journal.find(label(point));
      if (!runs_[point].is<Json::Object>()) open.push_back(point);
    }
    std::size_t done = runs_.size() - open.size();
    const auto keep = [&](std::size_t point, Json run) {
      if (!has_no_result(run)) journal.record(label(point), run);
      runs_[point] = std::move(run);
      request_.progress(fmt::format("{} of {} points", ++done, runs_.size()));
    };
    // With fewer points than cores, the method may use the rest.
    each_.threads = std::max(1, request_.threads / std::max(1, static_cast<int>(open.size())));

    const InterruptDelay delay;
    run_in_workers(
        {.numbers = open,
         .work = [&](std::size_t point) { return solved_run(point).dump(-1); },
         .answered = [&](std::size_t point,
                         const std::string& line) { keep(point, Json::parse(line).value()); },
         .crashed =
             [&](std::size_t point, const std::string& reason) {
               keep(point, bare_run(point, Status::failed, reason));
             }},
        request_.threads);
    if (InterruptDelay::pending()) stop_early(done);
    return runs_.size() - open.size();
  }

  [[noreturn]] void stop_early(std::size_t done) const {
    if (done == 0) InterruptDelay::check();
    const std::filesystem::path path = request_.folder / partial_csv_name;
    std::filesystem::create_directories(request_.folder);
    write_text(path, sweep_csv(problem_, runs_).text());
    throw std::runtime_error(
        fmt::format("interrupted after {} of {} points, which are in {}. The same command resumes",
                    done, runs_.size(), path.string()));
  }

  /// If every point fails, as with a misspelt name, the sweep does.
  void require_a_result() const {
    if (!std::ranges::all_of(runs_, has_no_result)) return;
    const std::string message = fmt::format("no point of the sweep has a result. At {}: {}",
                                            label(0), runs_[0].get("message").text());
    if (has_status(runs_[0], Status::bad_input)) throw InputError(message);
    throw std::runtime_error(message);
  }

  /// The status, and one warning for each kind of trouble.
  void judge(Product& product) const {
    constexpr std::array troubles{std::pair{Status::done, "gave warnings"},
                                  std::pair{Status::not_converged, "missed the tolerance"},
                                  std::pair{Status::bad_input, "were refused"},
                                  std::pair{Status::failed, "failed"},
                                  std::pair{Status::disagreement, "found a disagreement"}};
    for (const auto& trouble : troubles) {
      const auto suffers = [&](const Json& run) {
        return has_status(run, trouble.first) &&
               (trouble.first != Status::done || !run.get("message").text().empty());
      };
      const auto first = std::ranges::find_if(runs_, suffers);
      if (first == runs_.end()) continue;
      product.warnings.push_back(fmt::format("{} of {} points {}. The first, at {}: {}",
                                             std::ranges::count_if(runs_, suffers), runs_.size(),
                                             trouble.second, label(first - runs_.begin()),
                                             first->get("message").text()));
      product.status = has_no_result(*first) ? Status::not_converged : trouble.first;
    }
  }

  const Case& problem_;
  const Request& request_;
  SweepPlan plan_;
  const Command& method_;
  Request each_;
  CaseSource source_;
  Json::Array runs_;  ///< null until a point is done
};

Product solve_sweep(const Case& problem, const Request& request) {
  if (ranks::count() > 1) {
    throw InputError("sweep starts its own processes, one for each core: run it without mpirun");
  }
  return Sweep(problem, request).solve();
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
                       .fallback = "run"}},
          .solve = solve_sweep,
          .wraps_others = true};
}

}  // namespace dynkin::cli
