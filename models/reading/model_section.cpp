#include "models/reading/model_section.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "models/formulas/input_limits.hpp"
#include "models/formulas/tape.hpp"
#include "models/formulas/words.hpp"
#include "models/reading/laws.hpp"
#include "models/time.hpp"

namespace dynkin::reading {

namespace {

EventDefinition read_event(const Entry& entry, const Names& names) {
  entry.allow_only({"rate", "change"});
  const std::string example = fmt::format("{{ {} = 1 }}", names.variables()[0]);
  const Entry& rate = entry.require("rate", "rate = \"...\"");
  const Entry& change = entry.require("change", "change = " + example);
  EventDefinition event{names.formula(rate), std::vector<Law>(names.variables().size()), rate.text};
  for (const Entry& step : change.items_of(Entry::Kind::table, example)) {
    const Law& law = event.change[names.variable_of(step)] = read_law(step, names);
    if (!law.is_random() && names.symbols().bound(law.mean()).is_constant())
      names.whole_number(step, -input_limits::change, input_limits::change);
  }
  if (change.items.empty()) change.refuse("the event changes nothing; write, say, " + example);
  return event;
}

std::vector<EventDefinition> read_events(const Entry& list, const Names& names) {
  std::vector<EventDefinition> events;
  for (const Entry& entry : list.items_of(
           Entry::Kind::list, R"([{ rate = "2*x", change = { x = 1 } }])", input_limits::events)) {
    events.push_back(read_event(entry, names));
  }
  if (events.empty()) list.refuse("a model needs at least one event");
  return events;
}

VectorFormula read_per_variable(const Entry& table, const Names& names) {
  VectorFormula formulas(names.variables().size());
  const std::string example = fmt::format("{{ {} = \"...\" }}", names.variables()[0]);
  for (const Entry& entry : table.items_of(Entry::Kind::table, example)) {
    formulas[names.variable_of(entry)] = names.formula(entry);
  }
  return formulas;
}

VectorFormula read_drift(const Entry& table, const Names& names,
                         std::vector<std::string>& warnings) {
  VectorFormula drift = read_per_variable(table, names);
  for (const std::string& variable : names.variables()) {
    if (std::ranges::find(table.items, variable, &Entry::key) != table.items.end()) continue;
    warnings.push_back(fmt::format("model.drift says nothing of {}, so its drift is 0", variable));
  }
  return drift;
}

std::vector<VectorFormula> read_noise(const Entry& list, const Names& names) {
  std::vector<VectorFormula> noise;
  for (const Entry& entry : list.items_of(Entry::Kind::list, R"([{ x = "0.1" }, { y = "0.2" }])",
                                          input_limits::events)) {
    noise.push_back(read_per_variable(entry, names));
  }
  if (noise.empty()) list.refuse("a model needs at least one source of noise");
  return noise;
}

/// Points beside each start are tried too, since two formulas may agree at a start by chance.
bool agree_around(const Expression& a, const Expression& b, std::span<const State> starts) {
  constexpr double some_time = 0.377;
  const Tape tape(std::array{at_time(a, some_time), at_time(b, some_time)});
  for (const State& start : starts) {
    for (const double shift : {0.0, 0.0137, -0.291, 0.713}) {
      State point = start;
      double share = shift;
      for (double& x : point) x += std::exchange(share, 0.618 * share) * (x == 0 ? 1 : x);
      std::array<double, 2> values{};
      tape.evaluate(point, values);
      const double size = 1e-6 + std::abs(values[0]) + std::abs(values[1]);
      if (std::abs(values[0] - values[1]) > 1e-9 * size) return false;
    }
  }
  return true;
}

MatrixFormula read_covariance(const Entry& rows, const Names& names,
                              std::span<const State> starts) {
  const std::size_t size = names.variables().size();
  const char* example = size == 1 ? R"([["a"]])" : R"([["a", "c"], ["c", "b"]])";
  const auto require_size = [&](const Entry& list) {
    if (list.items_of(Entry::Kind::list, example).size() == size) return;
    list.refuse(fmt::format("expected a {0} by {0} matrix, such as {1}", size, example));
  };
  MatrixFormula a(size, VectorFormula(size));
  require_size(rows);
  for (std::size_t i = 0; i < size; ++i) {
    require_size(rows.items[i]);
    for (std::size_t j = 0; j < size; ++j) a[i][j] = names.formula(rows.items[i].items[j]);
  }
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = i + 1; j < size; ++j) {
      if (!agree_around(names.symbols().bound(a[i][j]), names.symbols().bound(a[j][i]), starts)) {
        rows.refuse(fmt::format(R"(the matrix must be symmetric, but "{}" differs from "{}")",
                                excerpt(rows.items[i].items[j].text),
                                excerpt(rows.items[j].items[i].text)));
      }
      a[j][i] = a[i][j];
    }
  }
  return a;
}

Calculus read_calculus(const Entry& section) {
  const Entry* entry = section.find("calculus");
  if (entry == nullptr) return Calculus::ito;
  const std::string word = lower_case(entry->text);
  if (word == "itô" || word == "itō" || entry->choice({"ito", "stratonovich"}) == 0) {
    return Calculus::ito;
  }
  if (section.find("noise") == nullptr) {
    entry->refuse("\"stratonovich\" needs model.noise, since the correction depends on its form");
  }
  return Calculus::stratonovich;
}

}  // namespace

ModelDefinition read_model(const Entry& section, const Names& names, std::span<const State> starts,
                           std::vector<std::string>& warnings) {
  const Entry* drift = section.find("drift");
  const Entry* noise = section.find("noise");
  const Entry* covariance = section.find("covariance");
  const Calculus calculus = read_calculus(section);
  if (const Entry* events = section.find("events")) {
    for (const Entry* extra : {drift, covariance}) {
      if (extra != nullptr)
        extra->refuse("a model has either events or a drift, not both; events may have noise too");
    }
    ModelDefinition model{.events = read_events(*events, names), .calculus = calculus};
    if (noise != nullptr) model.noise = read_noise(*noise, names);
    return model;
  }
  if (drift == nullptr || (noise == nullptr && covariance == nullptr)) {
    section.refuse("a model needs events, or a drift with noise or covariance");
  }
  const VectorFormula flow = read_drift(*drift, names, warnings);
  if (noise == nullptr) {
    return {.drift = flow, .covariance = read_covariance(*covariance, names, starts)};
  }
  if (covariance != nullptr) covariance->refuse("give either noise or covariance, not both");
  return {.drift = flow, .noise = read_noise(*noise, names), .calculus = calculus};
}

}  // namespace dynkin::reading
