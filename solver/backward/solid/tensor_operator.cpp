#include "solver/backward/solid/tensor_operator.hpp"

#include <Eigen/Core>

namespace dynkin::backward {

namespace {

/// The first axis varies fastest, so the lines along it are the columns of one matrix.
void add_along_first(const AxisDifference& difference, std::span<const double> values,
                     std::span<double> sums) {
  const std::size_t count = difference.rows.size();
  std::vector<std::pair<int, double>> weights;
  std::vector<std::size_t> ends;
  for (const AxisWeights& row : difference.rows) {
    weights.insert(weights.end(), row.begin(), row.end());
    ends.push_back(weights.size());
  }
  for (std::size_t first = 0; first < values.size(); first += count) {
    const double* line = &values[first];
    for (std::size_t i = 0, k = 0; i < count; ++i) {
      double sum = 0;
      for (; k < ends[i]; ++k) sum += weights[k].second * (line[weights[k].first] - line[i]);
      sums[first + i] += sum;
    }
  }
}

/// Along a later axis, whole runs of consecutive rows share each weight.
void add_along_later(const AxisDifference& difference, long run, std::span<const double> values,
                     std::span<double> sums) {
  using Run = Eigen::Map<const Eigen::ArrayXd>;
  const long count = std::ssize(difference.rows);
  for (long first = 0; first < std::ssize(values); first += count * run) {
    for (long i = 0; i < count; ++i) {
      const Run own(&values[first + i * run], run);
      Eigen::Map<Eigen::ArrayXd> sum(&sums[first + i * run], run);
      for (const auto& [j, weight] : difference.rows[i])
        sum += static_cast<double>(weight) * (Run(&values[first + j * run], run) - own);
    }
  }
}

linear::Vector differenced(const AxisDifference& difference, const SolidIndex& counts,
                           std::span<const double> values) {
  linear::Vector sums(values.size());
  if (difference.axis == 0) {
    add_along_first(difference, values, sums);
  } else {
    add_along_later(difference, difference.axis == 1 ? counts[0] : 1L * counts[0] * counts[1],
                    values, sums);
  }
  return sums;
}

/// With the transpose of the difference.
linear::Vector moved_along(const AxisDifference& difference, const SolidIndex& counts,
                           std::span<const double> amounts) {
  long run = 1;
  for (int axis = 0; axis < difference.axis; ++axis) run *= counts[axis];
  const long count = counts[difference.axis];
  linear::Vector sums(amounts.size());
  for (long first = 0; first < std::ssize(amounts); first += count * run) {
    for (long i = 0; i < count; ++i) {
      for (const auto& [j, long_weight] : difference.rows[i]) {
        const auto weight = static_cast<double>(long_weight);
        for (long r = first; r < first + run && j != i; ++r) {
          const double flow = weight * amounts[r + i * run];
          sums[r + j * run] += flow;
          sums[r + i * run] -= flow;
        }
      }
    }
  }
  return sums;
}

}  // namespace

linear::Vector TensorOperator::flows(std::span<const double> amounts) const {
  linear::Vector result(amounts.size());
  for (int i = 0; i < lines.rows(); ++i) {
    double outflow = 0;
    for (int k = lines.offsets[i]; k < lines.offsets[i + 1]; ++k) {
      const double flow = lines.rates[k] * amounts[i];
      result[lines.columns[k]] += flow;
      outflow += flow;
    }
    result[i] -= outflow;
  }
  for (const auto& [coefficients, factors] : products) {
    linear::Vector product(amounts.size());
    for (std::size_t i = 0; i < result.size(); ++i) product[i] = coefficients[i] * amounts[i];
    for (const AxisDifference& factor : factors) product = moved_along(factor, counts, product);
    for (std::size_t i = 0; i < result.size(); ++i) result[i] += product[i];
  }
  return result;
}

linear::Vector TensorOperator::operator()(std::span<const double> values) const {
  linear::Vector result(values.size());
  for (int i = 0; i < lines.rows(); ++i) {
    double sum = 0;
    for (int k = lines.offsets[i]; k < lines.offsets[i + 1]; ++k)
      sum += lines.rates[k] * (values[lines.columns[k]] - values[i]);
    result[i] = sum;
  }
  for (const auto& [coefficients, factors] : products) {
    linear::Vector product;
    for (const AxisDifference& factor : factors)
      product = differenced(factor, counts, product.empty() ? values : product);
    for (std::size_t i = 0; i < result.size(); ++i) result[i] += coefficients[i] * product[i];
  }
  return result;
}

}  // namespace dynkin::backward
