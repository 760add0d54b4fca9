#include "solver/backward/generator.hpp"

#include <algorithm>

#include "solver/linear/ranks.hpp"

namespace dynkin {

Vector Generator::rates_into(int outcome) const {
  Vector rates(matrix.rows());
  for (const Outflow& outflow : outflows) {
    if (outflow.outcome == outcome) rates[outflow.row] += outflow.rate;
  }
  return rates;
}

Vector Generator::on_live_rows(std::span<const double> values, double factor) const {
  Vector result(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) result[i] = live[i] != 0 ? factor * values[i] : 0;
  return result;
}

bool Generator::reaches(int outcome) const {
  const bool here = std::ranges::any_of(outflows, [&](const Outflow& outflow) {
    return outflow.outcome == outcome && live[outflow.row] != 0;
  });
  return sum_over_ranks(sharing(), here ? 1 : 0) > 0;
}

void RowBuilder::link(int column, double rate) {
  const RateMatrix& matrix = generator_.matrix;
  if (rate != 0 && column != matrix.first_row + matrix.rows()) links_.emplace_back(column, rate);
}

void RowBuilder::stop(std::span<const double> shares, double rate, const Point& at) {
  for (int outcome = 0; outcome < std::ssize(shares); ++outcome) {
    if (shares[outcome] == 0 || rate == 0) continue;
    generator_.outflows.push_back({generator_.matrix.rows(), outcome, shares[outcome] * rate, at});
    leak_ += shares[outcome] * rate;
  }
}

void RowBuilder::finish(const Site& site, bool live) {
  RateMatrix& matrix = generator_.matrix;
  std::ranges::sort(links_, {}, &std::pair<int, double>::first);
  int last = -1;
  for (const auto& [column, rate] : links_) {
    if (std::exchange(last, column) == column) {
      matrix.rates.back() += rate;
    } else {
      matrix.columns.push_back(column);
      matrix.rates.push_back(rate);
    }
  }
  links_.clear();
  matrix.offsets.push_back(static_cast<int>(matrix.rates.size()));
  matrix.leak.push_back(std::exchange(leak_, 0));
  matrix.sites.push_back(site);
  generator_.live.push_back(live ? 1 : 0);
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

}  // namespace dynkin
