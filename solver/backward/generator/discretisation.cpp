#include "solver/backward/generator/discretisation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <unordered_map>

#include "solver/linear/ranks.hpp"

namespace dynkin::backward {

void Probe::stop(std::span<const double> shares, double weight, const PlanePoint& at) {
  for (int k = 0; k < std::ssize(shares); ++k) {
    if (shares[k] == 0) continue;
    outcomes[k] += weight * shares[k];
    stops.push_back({-1, k, weight * shares[k], at});
  }
}

std::vector<Probe> start_probes(const Case& problem,
                                const std::function<Probe(std::size_t start)>& probe_of) {
  std::vector<Probe> probes;
  std::size_t start = 0;
  for (const StartCloud& cloud : problem.start_clouds) {
    Probe sum{{}, cloud.at_once, std::reduce(cloud.at_once.begin(), cloud.at_once.end())};
    sum.outcomes.push_back(0);  // for never leaving
    std::unordered_map<int, double> rows;
    for (const double weight : cloud.weights) {
      const Probe point = probe_of(start++);
      for (const auto& [row, share] : point.rows) rows[row] += weight * share;
      for (std::size_t k = 0; k < sum.outcomes.size(); ++k)
        sum.outcomes[k] += weight * point.outcomes[k];
      for (const Outflow& stop : point.stops)
        sum.stops.push_back({-1, stop.outcome, weight * stop.rate, stop.at});
    }
    sum.rows.assign(rows.begin(), rows.end());
    std::ranges::sort(sum.rows);
    probes.push_back(std::move(sum));
  }
  for (; start < problem.starts.size(); ++start) probes.push_back(probe_of(start));
  return probes;
}

std::optional<int> Discretisation::order() const {
  if (differences) return differences->order;
  return collocation ? std::optional(collocation->degree) : std::nullopt;
}

long Discretisation::unknowns() const {
  return std::lround(sum_over_ranks(generator.sharing(), generator.matrix.rows()));
}

std::vector<double> Discretisation::at_starts(std::span<const double> field, int outcome) const {
  std::vector<double> values(starts.size());
  for (std::size_t s = 0; s < starts.size(); ++s) {
    for (const auto& [row, weight] : starts[s].rows) {
      const int local = row - generator.matrix.first_row;
      if (local >= 0 && local < std::ssize(field)) values[s] += weight * field[local];
    }
  }
  if (is_distributed(generator.sharing())) ranks::sum(values);
  for (std::size_t s = 0; s < starts.size() && outcome >= 0; ++s) {
    values[s] += starts[s].outcomes[outcome];
  }
  return values;
}

Vector Discretisation::start_source(std::span<const double> weights) const {
  Vector source(generator.matrix.rows());
  for (std::size_t s = 0; s < starts.size(); ++s) {
    for (const auto& [row, weight] : starts[s].rows) {
      const int local = row - generator.matrix.first_row;
      if (local >= 0 && local < std::ssize(source)) source[local] += weights[s] * weight;
    }
  }
  return source;
}

}  // namespace dynkin::backward
