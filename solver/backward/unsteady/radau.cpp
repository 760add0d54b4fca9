#include "solver/backward/unsteady/radau.hpp"

#include <cmath>
#include <vector>

#include "models/geometry/bisection.hpp"

namespace dynkin::backward {

namespace {

double shifted_legendre(int degree, double x) { return std::legendre(degree, 2 * x - 1); }

Eigen::VectorXd lagrange_values(const Eigen::VectorXd& nodes, double x) {
  Eigen::VectorXd values = Eigen::VectorXd::Ones(nodes.size());
  for (int i = 0; i < nodes.size(); ++i) {
    for (int j = 0; j < nodes.size(); ++j)
      values[i] *= i == j ? 1 : (x - nodes[j]) / (nodes[i] - nodes[j]);
  }
  return values;
}

/// The zeros of P_s - P_(s-1).
Eigen::VectorXd radau_nodes(int s) {
  constexpr int samples = 200;
  const auto is_positive = [s](double x) {
    return shifted_legendre(s, x) > shifted_legendre(s - 1, x);
  };
  Eigen::VectorXd nodes = Eigen::VectorXd::Ones(s);
  for (int k = 0, found = 0; found < s - 1; ++k) {
    const double left = 1.0 * k / samples;
    const auto has_turned = [&](double x) { return is_positive(x) != is_positive(left); };
    if (has_turned(left + 1.0 / samples))
      nodes[found++] = geometry::bisect({left, left + 1.0 / samples}, 60, has_turned).holds;
  }
  return nodes;
}

/// Of the polynomial that is 0 at the later end, from its barycentric form.
Eigen::MatrixXd slopes_at(const Eigen::VectorXd& nodes) {
  const auto s = nodes.size();
  Eigen::VectorXd products = nodes;
  for (int i = 0; i < s; ++i) {
    for (int j = 0; j < s; ++j) products[i] *= i == j ? 1 : nodes[i] - nodes[j];
  }
  Eigen::MatrixXd slopes = nodes.cwiseInverse().asDiagonal();
  for (int i = 0; i < s; ++i) {
    for (int j = 0; j < s; ++j) {
      if (i == j) continue;
      slopes(i, j) = products[i] / products[j] / (nodes[i] - nodes[j]);
      slopes(i, i) += 1 / (nodes[i] - nodes[j]);
    }
  }
  return slopes;
}

/// The L of slopes = L U, where U has a unit diagonal.
Eigen::MatrixXd lower_triangle(Eigen::MatrixXd slopes) {
  for (int k = 0; k < slopes.rows(); ++k) {
    for (int j = k + 1; j < slopes.cols(); ++j)
      slopes.col(j) -= slopes(k, j) / slopes(k, k) * slopes.col(k);
  }
  return slopes.triangularView<Eigen::Lower>();
}

Radau radau_rule(int s) {
  Radau rule;
  rule.nodes = radau_nodes(s);
  rule.slopes = slopes_at(rule.nodes);
  rule.entry = rule.slopes.rowwise().sum();
  rule.weights = rule.nodes.unaryExpr(
      [s](double x) { return x / std::pow(s * shifted_legendre(s - 1, x), 2); });
  rule.lower = lower_triangle(rule.slopes);
  rule.highest_mode =
      rule.nodes.unaryExpr([s](double x) { return (2 * s - 1) * shifted_legendre(s - 1, x); });
  return rule;
}

}  // namespace

Eigen::VectorXd Radau::interpolation(double node) const {
  Eigen::VectorXd all = Eigen::VectorXd::Zero(stages() + 1);
  all.head(stages()) = nodes;
  return lagrange_values(all, node);
}

Eigen::VectorXd Radau::partial_integral(double node) const {
  Eigen::VectorXd sum = Eigen::VectorXd::Zero(stages());
  for (int k = 0; k < stages(); ++k)
    sum += (1 - node) * weights[k] * lagrange_values(nodes, std::lerp(node, 1.0, nodes[k]));
  return sum.cwiseQuotient(weights);
}

const Radau& radau(int stages) {
  static const std::vector<Radau> rules = [] {
    std::vector<Radau> all;
    for (int s = 1; s <= most_stages; ++s) all.push_back(radau_rule(s));
    return all;
  }();
  return rules.at(stages - 1);
}

}  // namespace dynkin::backward
