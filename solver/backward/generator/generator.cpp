#include "solver/backward/generator/generator.hpp"

#include <algorithm>
#include <numeric>
#include <optional>

#include "solver/linear/cancellation.hpp"
#include "solver/linear/threads.hpp"

namespace dynkin::backward {

Vector Generator::rates_into(int outcome) const {
  Vector rates(matrix.rows());
  for (const Outflow& outflow : outflows) {
    if (outflow.outcome == outcome) rates[outflow.row] += outflow.rate;
  }
  return rates;
}

Vector Generator::total_rates() const {
  Vector totals = matrix.leak;
  for (int i = 0; i < matrix.rows(); ++i) {
    totals[i] += std::reduce(matrix.rates.begin() + matrix.offsets[i],
                             matrix.rates.begin() + matrix.offsets[i + 1]);
  }
  return totals;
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

GeneratorBuilder::GeneratorBuilder(int exit_count, Sharing sharing, int first_row) {
  generator_.exit_count = exit_count;
  generator_.matrix.sharing = sharing;
  generator_.matrix.first_row = first_row;
}

void GeneratorBuilder::reserve(long rows, long links_per_row) {
  RateMatrix& matrix = generator_.matrix;
  matrix.offsets.reserve(rows + 1);
  matrix.leak.reserve(rows);
  matrix.indices.reserve(rows);
  matrix.columns.reserve(rows * links_per_row);
  matrix.rates.reserve(rows * links_per_row);
}

void GeneratorBuilder::link(int column, double rate) {
  const RateMatrix& matrix = generator_.matrix;
  if (rate != 0 && column != matrix.first_row + matrix.rows()) links_.emplace_back(column, rate);
}

void GeneratorBuilder::stop(int outcome, double rate, const PlanePoint& at) {
  if (rate == 0) return;
  generator_.outflows.push_back({generator_.matrix.rows(), outcome, rate, at});
  leak_ += rate;
}

void GeneratorBuilder::stop(std::span<const double> shares, double rate, const PlanePoint& at) {
  for (int outcome = 0; outcome < std::ssize(shares); ++outcome) {
    if (shares[outcome] != 0) stop(outcome, shares[outcome] * rate, at);
  }
}

void GeneratorBuilder::finish_row(const GridIndex& index, bool live) {
  linear::local_checkpoint();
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
  matrix.indices.push_back(index);
  generator_.live.push_back(live ? 1 : 0);
}

void GeneratorBuilder::append(const GeneratorBuilder& next) {
  RateMatrix& matrix = generator_.matrix;
  const RateMatrix& more = next.generator_.matrix;
  for (Outflow outflow : next.generator_.outflows) {
    outflow.row += matrix.rows();
    generator_.outflows.push_back(outflow);
  }
  const int links = matrix.offsets.back();
  for (int i = 1; i <= more.rows(); ++i) matrix.offsets.push_back(links + more.offsets[i]);
  const auto join = [](auto& all, const auto& part) {
    all.insert(all.end(), part.begin(), part.end());
  };
  join(matrix.columns, more.columns);
  join(matrix.rates, more.rates);
  join(matrix.leak, more.leak);
  join(matrix.indices, more.indices);
  join(generator_.live, next.generator_.live);
}

Generator built_in_runs(int exit_count, Sharing sharing, std::array<int, 2> rows,
                        long links_per_row,
                        const std::function<void(GeneratorBuilder&, int, int)>& build) {
  constexpr long shortest_run = 200;
  const long size = rows[1] - rows[0];
  const int count =
      static_cast<int>(std::clamp<long>(size / shortest_run, 1, linear::thread_count()));
  const auto bound = [&](long run) { return rows[0] + static_cast<int>(size * run / count); };
  std::vector<std::optional<GeneratorBuilder>> runs(count);
  linear::parallel_for(count, [&](int run) {
    // Side by side in the list, builders would share lines of the cache.
    GeneratorBuilder builder(exit_count, sharing, bound(run));
    builder.reserve(run == 0 ? size : bound(run + 1L) - bound(run), links_per_row);
    build(builder, bound(run), bound(run + 1L));
    runs[run] = std::move(builder);
  });
  GeneratorBuilder& all = runs.front().value();
  for (int run = 1; run < count; ++run) all.append(std::exchange(runs[run], std::nullopt).value());
  return std::move(all).generator();
}

}  // namespace dynkin::backward
