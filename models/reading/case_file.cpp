#include "models/reading/case_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "models/coefficients.hpp"
#include "models/formulas/input_limits.hpp"
#include "models/formulas/words.hpp"
#include "models/geometry/periodicity.hpp"
#include "models/geometry/start_clouds.hpp"
#include "models/reading/case_source.hpp"
#include "models/reading/document.hpp"
#include "models/reading/encoding.hpp"
#include "models/reading/exits_section.hpp"
#include "models/reading/laws.hpp"
#include "models/reading/model_section.hpp"
#include "models/reading/names.hpp"
#include "models/reading/settings.hpp"
#include "models/time.hpp"
#include "models/whole_starts.hpp"

namespace dynkin::reading {

namespace {

double mean_of_start(const Entry& coordinate, const Names& names) {
  if (coordinate.kind != Entry::Kind::table) return names.finite_number(coordinate);
  const Law law = read_law(coordinate, names);
  for (const Entry& item : coordinate.items) {
    if (item.items.empty()) names.finite_number(item);
    for (const Entry& argument : item.items) names.finite_number(argument);
  }
  const double mean = names.symbols().bound(law.mean()).value();
  if (!std::isfinite(mean + names.symbols().bound(law.variance()).value()))
    coordinate.refuse("the law is too wide: its mean and variance must be finite numbers");
  return mean;
}

std::vector<State> read_starts(const Entry& list, const Names& names) {
  const std::vector<std::string>& variables = names.variables();
  const std::string state = fmt::format("[{}]", fmt::join(variables, ", "));
  std::vector<State> starts;
  for (const Entry& entry :
       list.items_of(Entry::Kind::list, "[" + state + "]", input_limits::starts)) {
    if (entry.kind != Entry::Kind::list) {
      entry.refuse(fmt::format("each start is a list of its own: starts = [{}]", state));
    }
    if (entry.items.size() != variables.size()) {
      entry.refuse(fmt::format("a start has one number per variable, {}, but this one has {}{}",
                               state, entry.items.size(),
                               entry.items.size() > variables.size()
                                   ? " (decimals take a point, not a decimal comma)"
                                   : ""));
    }
    State& start = starts.emplace_back(State::zero(names.symbols().dimension()));
    for (std::size_t i = 0; i < variables.size(); ++i)
      start[i] = mean_of_start(entry.items[i], names);
  }
  if (starts.empty()) list.refuse(fmt::format("give at least one start: starts = [{}]", state));
  return starts;
}

std::vector<std::vector<Law>> start_laws(const Entry& list, const Names& names) {
  std::vector<std::vector<Law>> starts;
  for (const Entry& start : list.items) {
    std::vector<Law>& laws = starts.emplace_back();
    for (const Entry& coordinate : start.items) laws.push_back(read_law(coordinate, names));
  }
  return starts;
}

std::vector<std::array<Expression, 2>> read_domain(const Entry* section, const Names& names,
                                                   const ModelDefinition& model) {
  auto domain = default_domain(model, names.symbols().dimension());
  if (section == nullptr) return domain;
  for (const Entry& entry : section->items_of(Entry::Kind::table, "{ x = [0, inf] }")) {
    const int variable = names.variable_of(entry);
    const auto& ends = entry.items_of(Entry::Kind::list, "[0, inf]");
    if (ends.size() != 2) entry.refuse("a range has two ends, such as [0, inf]");
    const double lower = without_round_off(names.number(ends[0]));
    const double upper = without_round_off(names.number(ends[1]));
    if (lower >= upper) {
      entry.refuse(
          fmt::format("the range [{}, {}] is empty: the lower end comes first", lower, upper));
    }
    domain[variable] = {names.formula(ends[0]), names.formula(ends[1])};
  }
  return domain;
}

/// A single value stands for a list of one.
std::span<const Entry> one_or_more(const Entry& entry, std::size_t limit) {
  if (entry.kind != Entry::Kind::list) return {&entry, 1};
  return entry.items_of(Entry::Kind::list, "", limit);
}

SolveSettings read_solve(const Entry& section, const Names& names) {
  section.allow_only({"process", "tolerance", "relative", "times", "start_time", "exit_points"});
  SolveSettings solve;
  if (const Entry* entry = section.find("process")) {
    if (entry->choice({"diffusion", "chain"}) == 1) solve.process = Process::chain;
  }
  if (const Entry* entry = section.find("tolerance")) {
    solve.tolerance = names.number(*entry);
    if (solve.tolerance <= 0 || solve.tolerance >= 1) {
      entry->refuse(fmt::format("expected a number between 0 and 1, not {}", solve.tolerance));
    }
  }
  if (const Entry* entry = section.find("relative")) {
    solve.relative = entry->choice({"false", "true"}) == 1;
  }
  if (const Entry* entry = section.find("exit_points"))
    solve.exit_points = entry->choice({"false", "true"}) == 1;
  if (const Entry* entry = section.find("start_time"))
    solve.start_time = names.finite_number(*entry);
  if (const Entry* times = section.find("times")) {
    for (const Entry& entry : one_or_more(*times, input_limits::times)) {
      solve.times.push_back(names.finite_number(entry));
      if (solve.times.back() < 0) entry.refuse(fmt::format("{} is negative", solve.times.back()));
    }
  }
  return solve;
}

GridSettings read_grid(const Entry& section, const Names& names) {
  section.allow_only({"cells", "order"});
  GridSettings grid;
  if (const Entry* entry = section.find("cells")) {
    const std::size_t dimension = names.variables().size();
    if (entry->kind == Entry::Kind::list && entry->items.size() != dimension) {
      entry->refuse("expected one number of cells per variable");
    }
    const std::span<const Entry> counts = one_or_more(*entry, dimension);
    std::vector<int>& cells = grid.cells.emplace();
    for (std::size_t i = 0; i < dimension; ++i)
      cells.push_back(names.whole_number(counts[i % counts.size()], 2, input_limits::cells));
  }
  if (const Entry* entry = section.find("order")) {
    const double order = names.number(*entry);
    if (order < 2 || order > 12 || std::fmod(order, 2) != 0) {
      entry->refuse(fmt::format("expected 2, 4, 6, 8, 10 or 12, not {}", order));
    }
    grid.order = static_cast<int>(order);
  }
  return grid;
}

/// A law may reach beyond the domain where an exit holds.
void require_start_in_domain(const Case& problem, std::size_t start) {
  const bool is_random = is_random_start(problem, start);
  for (int i = 0; i < problem.model.dimension(); ++i) {
    const double value = problem.starts[start][i];
    const auto [lower, upper] = problem.domain[i];
    if ((value >= lower && value <= upper) ||
        (is_random && problem.start_laws[start][i].is_random()))
      continue;
    throw InputError(fmt::format("{} is outside the domain, where {} lies in [{}, {}]",
                                 describe_start(problem, start), problem.model.variables[i], lower,
                                 upper));
  }
  if (is_random) geometry::require_laws_in_domain(problem, start);
}

void check_starts(const Case& problem, const Entry& list, const Entry& model_section) {
  const Model& model = problem.model;
  const ExitTest exits(problem.exits);
  const CoefficientTape coefficients(model);
  for (std::size_t k = 0; k < problem.starts.size(); ++k) {
    const State& start = problem.starts[k];
    list.items[k].blamed_for([&] {
      require_start_in_domain(problem, k);
      if (problem.solve.process == Process::chain) require_whole_start(problem, k);
    });
    // A chain never visits the mean of a law, unless by chance.
    if (is_random_start(problem, k) && problem.solve.process == Process::chain) continue;
    if (!exits.any(start) && !is_valid(coefficients.at(start))) {
      model_section.blamed_for([&] { require_valid(model, start); });
    }
  }
}

/// An exit with == or != settles a process that the case leaves open: only the chain can meet it.
CaseFile with_chain_if_needed(CaseFile file, const Entry& starts) {
  const std::vector<Exit>& exits = file.problem.exits;
  const auto exit = std::ranges::find_if(exits, has_equality, &Exit::condition);
  if (!leaves_process_open(file.problem) || exit == exits.end()) return file;
  const std::string cause =
      fmt::format("a diffusion cannot meet the == or != of the exit {}", exit->name);
  const WholeStarts whole = whole_starts(file.problem);
  if (!whole.omitted.empty()) {
    starts.refuse(fmt::format("{}, and the exact chain is refused too: {}", cause, whole.omitted));
  }
  file.warnings.push_back("these results are the exact chain's, as solve.process is not set and " +
                          cause);
  if (!whole.moved.empty()) file.warnings.push_back(whole.moved);
  for (std::size_t s = 0; s < whole.nearest.size(); ++s) {
    const State start = whole.nearest[s].value_or(State());
    if (start != file.problem.starts[s])
      file.definition.starts[s] = with_certain_values(file.definition.starts[s], start);
  }
  file.definition.solve.process = Process::chain;
  file.problem = instantiate(file.definition);
  return file;
}

/// TOML files a key under the last [section] above it, which is easy to overlook.
void refuse_misplaced_starts(const Entry& document) {
  if (document.find("starts") != nullptr) return;
  for (const Entry& section : document.items) {
    if (const Entry* starts = section.find("starts")) {
      starts->refuse("starts belongs at the top of the file, above the first [section]");
    }
  }
}

CaseFile read_case(const Entry& document) {
  document.allow_only(
      {"title", "starts", "parameters", "model", "domain", "exits", "totals", "solve", "grid"});
  refuse_misplaced_starts(document);
  const Entry& model = document.require("model", "a [model] section");
  model.allow_only({"variables", "events", "drift", "noise", "covariance", "calculus", "period"});
  const Names names(model.require("variables", R"(variables = ["x", "y"])"),
                    document.find("parameters"));
  const Entry& starts = document.require("starts", "starts = [[...]] at the top of the file");

  CaseFile file;
  CaseDefinition& definition = file.definition;
  if (const Entry* title = document.find("title")) {
    if (!title->items.empty()) title->refuse("expected text in quotes");
    definition.title = title->text;
  }
  definition.symbols = names.symbols();
  definition.model = read_model(model, names, read_starts(starts, names), file.warnings);
  if (const Entry* period = model.find("period")) {
    if (names.finite_number(*period) <= 0) period->refuse("a period must be positive");
    definition.model.period = names.formula(*period);
  }
  definition.starts = start_laws(starts, names);
  definition.domain = read_domain(document.find("domain"), names, definition.model);
  const Entry* solve = document.find("solve");
  if (solve != nullptr) definition.solve = read_solve(*solve, names);
  definition.solve.process_left_out = solve == nullptr || solve->find("process") == nullptr;
  if (const Entry* grid = document.find("grid")) definition.grid = read_grid(*grid, names);
  const Entry& exits = document.require("exits", "an [exits] section with at least one exit");
  definition.exits = read_exits(exits, names);
  const Entry* totals = document.find("totals");
  if (totals != nullptr) definition.totals = read_totals(*totals, names);

  file.problem = instantiate(definition);
  if (solve != nullptr && definition.solve.process == Process::chain)
    solve->find("process")->blamed_for([&] { require_events(file.problem.model); });
  file = with_chain_if_needed(std::move(file), starts);
  check_exits(file.problem, exits);
  if (const Entry* period = model.find("period"))
    period->blamed_for([&] { geometry::require_period(file.problem); });
  try {
    check_starts(at_time(file.problem, definition.solve.start_time), starts, model);
  } catch (const InputError& error) {
    if (!depends_on_time(file.problem.model)) throw;
    throw InputError(fmt::format("{} (at t = {}, which solve.start_time sets)", error.what(),
                                 definition.solve.start_time));
  }
  if (totals != nullptr) check_totals(at_time(file.problem, definition.solve.start_time), *totals);
  file.resolved_toml = toml_text(document);
  return file;
}

Entry document_from_bytes(std::string_view bytes, const std::string& source) {
  Entry file;
  file.where = source + ":1";
  if (bytes.size() > input_limits::file_bytes) {
    file.refuse(
        fmt::format("the file is too large: the limit is {} MiB", input_limits::file_bytes >> 20U));
  }
  Entry document = parse_document(file.blamed_for([&] { return decode_text(bytes); }), source);
  if (document.items.empty()) file.refuse("the file is empty; `dynkin new DIR` writes a case");
  return document;
}

CaseFile case_from_bytes(std::string_view bytes, const std::string& source,
                         const std::vector<std::string>& settings) {
  const bool doubtful = encoding_is_doubtful(bytes);
  const std::string doubt =
      source + " is not UTF-8 and was read as Windows-1252, which may garble it; save it as UTF-8";
  try {
    Entry document = document_from_bytes(bytes, source);
    for (const std::string& setting : settings) apply_setting(document, setting);
    CaseFile file = read_case(document);
    if (doubtful) file.warnings.push_back(doubt);
    return file;
  } catch (const InputError& error) {
    if (!doubtful) throw;
    throw InputError(fmt::format("{}\n{}", error.what(), doubt));
  }
}

}  // namespace

CaseFile load_case_file(const std::filesystem::path& path,
                        const std::vector<std::string>& settings) {
  const std::filesystem::path found = locate_case_file(path);
  CaseFile file =
      case_from_bytes(read_case_bytes(found), excerpt(found.filename().string()), settings);
  file.directory = found.has_parent_path() ? found.parent_path() : ".";
  return file;
}

CaseFile parse_case_file(std::string_view text, const std::vector<std::string>& settings) {
  return case_from_bytes(text, "case.toml", settings);
}

}  // namespace dynkin::reading
