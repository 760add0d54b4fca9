#include "models/case_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "models/coefficients.hpp"
#include "models/reading/case_source.hpp"
#include "models/reading/document.hpp"
#include "models/reading/encoding.hpp"
#include "models/reading/exits_section.hpp"
#include "models/reading/limits.hpp"
#include "models/reading/model_section.hpp"
#include "models/reading/names.hpp"
#include "models/reading/settings.hpp"
#include "models/reading/words.hpp"

namespace dynkin {

namespace {

constexpr const char* chain_needs_events =
    "a chain needs model.events, and this model has a drift and noise";

void require_whole_start(const Model& model, const Point& start) {
  const Point below{std::floor(start[0]), std::floor(start[1])};
  if (below == start) return;
  throw InputError(
      fmt::format("a chain starts from whole numbers, not from {}; the nearest are ({}) and ({})",
                  describe_point(model, start), describe_point(model, below),
                  describe_point(model, {std::ceil(start[0]), std::ceil(start[1])})));
}

std::vector<Point> read_starts(const Entry& list, const Names& names) {
  const std::vector<std::string>& variables = names.variables();
  const std::string state = variables.size() == 1
                                ? fmt::format("[{}]", variables[0])
                                : fmt::format("[{}, {}]", variables[0], variables[1]);
  std::vector<Point> starts;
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
    Point& start = starts.emplace_back();
    for (std::size_t i = 0; i < variables.size(); ++i) {
      start[i] = without_round_off(names.finite_number(entry.items[i]));
    }
  }
  if (starts.empty()) list.refuse(fmt::format("give at least one start: starts = [{}]", state));
  return starts;
}

Domain read_domain(const Entry* section, const Names& names, const Model& model) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  Domain domain;
  for (int i = 0; i < model.dimension(); ++i) {
    domain[i] = {model.events.empty() ? -infinity : 0, infinity};
  }
  if (section == nullptr) return domain;
  for (const Entry& entry : section->items_of(Entry::Kind::table, "{ x = [0, inf] }")) {
    Range& range = domain[names.variable_of(entry)];
    const auto& ends = entry.items_of(Entry::Kind::list, "[0, inf]");
    if (ends.size() != 2) entry.refuse("a range has two ends, such as [0, inf]");
    range = {without_round_off(names.number(ends[0])), without_round_off(names.number(ends[1]))};
    if (range.lower >= range.upper) {
      entry.refuse(fmt::format("the range [{}, {}] is empty: the lower end comes first",
                               range.lower, range.upper));
    }
  }
  return domain;
}

/// A single value stands for a list of one.
std::span<const Entry> one_or_more(const Entry& entry, std::size_t limit) {
  if (entry.kind != Entry::Kind::list) return {&entry, 1};
  return entry.items_of(Entry::Kind::list, "", limit);
}

SolveSettings read_solve(const Entry& section, const Names& names, const Model& model) {
  section.allow_only({"process", "tolerance", "relative", "times"});
  SolveSettings solve;
  if (const Entry* entry = section.find("process")) {
    if (entry->choice({"diffusion", "chain"}) == 1) solve.process = Process::chain;
    if (solve.process == Process::chain && model.events.empty()) entry->refuse(chain_needs_events);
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
    const auto count = [&](const Entry& item) {
      return names.whole_number(item, 2, input_limits::cells);
    };
    grid.cells = {count(counts.front()), dimension == 2 ? count(counts.back()) : 0};
  }
  if (const Entry* entry = section.find("order")) {
    const double order = names.number(*entry);
    if (order != 2 && order != 4 && order != 6 && order != 8) {
      entry->refuse(fmt::format("expected 2, 4, 6 or 8, not {}", order));
    }
    grid.order = static_cast<int>(order);
  }
  return grid;
}

/// Also moves onto a wall the starts that only round-off puts beyond it.
void check_starts(Case& problem, const Entry& list, const Entry& model_section) {
  const Model& model = problem.model;
  const ExitTest exits(problem.exits);
  const CoefficientTape coefficients(model);
  for (std::size_t k = 0; k < problem.starts.size(); ++k) {
    Point& start = problem.starts[k];
    for (int i = 0; i < model.dimension(); ++i) {
      const auto [lower, upper] = problem.domain[i];
      const double inside = std::clamp(start[i], lower, upper);
      if (std::abs(inside - start[i]) > 1e-14 * std::abs(inside)) {
        list.items[k].refuse(fmt::format("{} is outside the domain, where {} lies in [{}, {}]",
                                         describe_point(model, start), model.variables[i], lower,
                                         upper));
      }
      start[i] = inside;
    }
    if (problem.solve.process == Process::chain) {
      list.items[k].blamed_for([&] { require_whole_start(model, start); });
    }
    if (!exits.any(start) && !is_valid(coefficients.at(start))) {
      model_section.blamed_for([&] { require_valid(model, start); });
    }
  }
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

Case read_case(const Entry& document) {
  document.allow_only(
      {"title", "starts", "parameters", "model", "domain", "exits", "solve", "grid"});
  refuse_misplaced_starts(document);
  const Entry& model = document.require("model", "a [model] section");
  model.allow_only({"variables", "events", "drift", "noise", "covariance", "calculus"});
  const Names names(model.require("variables", R"(variables = ["x", "y"])"),
                    document.find("parameters"));
  const Entry& starts = document.require("starts", "starts = [[...]] at the top of the file");

  Case problem;
  if (const Entry* title = document.find("title")) {
    if (!title->items.empty()) title->refuse("expected text in quotes");
    problem.title = title->text;
  }
  problem.parameters = names.parameters();
  problem.starts = read_starts(starts, names);
  problem.model = read_model(model, names, problem.starts, problem.warnings);
  problem.domain = read_domain(document.find("domain"), names, problem.model);
  if (const Entry* solve = document.find("solve")) {
    problem.solve = read_solve(*solve, names, problem.model);
  }
  if (const Entry* grid = document.find("grid")) problem.grid = read_grid(*grid, names);
  problem.exits = read_exits(document.require("exits", "an [exits] section with at least one exit"),
                             names, problem.domain, problem.solve.process);
  check_starts(problem, starts, model);
  problem.resolved_toml = toml_text(document);
  return problem;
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

Case case_from_bytes(std::string_view bytes, const std::string& source,
                     const std::vector<std::string>& settings) {
  const bool doubtful = encoding_is_doubtful(bytes);
  const std::string doubt =
      source + " is not UTF-8 and was read as Windows-1252, which may garble it; save it as UTF-8";
  try {
    Entry document = document_from_bytes(bytes, source);
    for (const std::string& setting : settings) apply_setting(document, setting);
    Case problem = read_case(document);
    if (doubtful) problem.warnings.push_back(doubt);
    return problem;
  } catch (const InputError& error) {
    if (!doubtful) throw;
    throw InputError(fmt::format("{}\n{}", error.what(), doubt));
  }
}

}  // namespace

Case load_case(const std::filesystem::path& path, const std::vector<std::string>& settings) {
  const std::filesystem::path file = locate_case_file(path);
  Case problem =
      case_from_bytes(read_case_bytes(file), excerpt(file.filename().string()), settings);
  problem.directory = file.has_parent_path() ? file.parent_path() : ".";
  return problem;
}

Case parse_case(std::string_view text, const std::vector<std::string>& settings) {
  return case_from_bytes(text, "case.toml", settings);
}

void require_chain(const Case& problem) {
  if (problem.model.events.empty()) throw InputError(chain_needs_events);
  for (const Point& start : problem.starts) require_whole_start(problem.model, start);
}

}  // namespace dynkin
