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

}  // namespace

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
