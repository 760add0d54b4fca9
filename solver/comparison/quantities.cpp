#include "solver/comparison/quantities.hpp"

namespace dynkin::comparison {

bool Quantity::is_probability() const {
  using enum QuantityKind;
  return kind == probability || kind == never || kind == by_time;
}

std::string_view kind_name(QuantityKind kind) {
  constexpr std::array names{"probability",    "never",   "mean_time", "log_mean_time", "sd_time",
                             "exit_mean_time", "by_time", "total",     "mean_point",    "sd_point"};
  return names.at(static_cast<std::size_t>(kind));
}

std::vector<Quantity> quantities_of(const Case& problem) {
  using enum QuantityKind;
  const std::size_t exits = problem.exits.size();
  std::vector<Quantity> quantities;
  for (std::size_t k = 0; k < exits; ++k) quantities.push_back({probability, k});
  for (const QuantityKind kind : {never, mean_time, log_mean_time, sd_time}) {
    quantities.push_back({kind});
  }
  for (std::size_t k = 0; k < exits; ++k) {
    quantities.push_back({exit_mean_time, k});
    for (std::size_t t = 0; t < problem.solve.times.size(); ++t) {
      quantities.push_back({by_time, k, t});
    }
  }
  for (std::size_t k = 0; k < problem.totals.size(); ++k)
    quantities.push_back({.kind = total, .total = k});
  for (std::size_t k = 0; k < exits && problem.solve.exit_points; ++k) {
    for (std::size_t i = 0; i < problem.model.variables.size(); ++i) {
      for (const QuantityKind kind : {mean_point, sd_point})
        quantities.push_back({.kind = kind, .exit = k, .variable = i});
    }
  }
  return quantities;
}

Estimate value_of(const Quantity& quantity, const MethodStart& start) {
  const StartOutcome& outcome = start.outcome;
  const std::size_t k = quantity.exit.value_or(0);
  const auto item = [](const std::vector<Estimate>& list, std::optional<std::size_t> index) {
    return index && *index < list.size() ? list[*index] : Estimate{};
  };
  const ExitOutcome exit = k < outcome.exits.size() ? outcome.exits[k] : ExitOutcome{};
  switch (quantity.kind) {
    case QuantityKind::probability: return exit.probability;
    case QuantityKind::never: return outcome.never.value_or(Estimate{});
    case QuantityKind::mean_time: return outcome.mean_time;
    case QuantityKind::log_mean_time: return start.log_time;
    case QuantityKind::sd_time: return outcome.sd_time;
    case QuantityKind::exit_mean_time: return exit.mean_time;
    case QuantityKind::total: return item(outcome.totals, quantity.total);
    case QuantityKind::mean_point: return item(exit.mean_point, quantity.variable);
    case QuantityKind::sd_point: return item(exit.sd_point, quantity.variable);
    case QuantityKind::by_time: break;
  }
  return item(exit.by_time, quantity.time);
}

}  // namespace dynkin::comparison
