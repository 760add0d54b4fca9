#include "solver/asymptotics/rays/path.hpp"

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <complex>

#include "solver/flow/ode.hpp"

namespace dynkin::rays {

namespace {

/// The Lobatto points of [0, 1].
double node_place(int node) {
  static const double inner = std::sqrt(1.0 / 3 - 2 * std::sqrt(7.0) / 21);
  static const double outer = std::sqrt(1.0 / 3 + 2 * std::sqrt(7.0) / 21);
  return (1 + std::array{-1.0, -outer, -inner, inner, outer, 1.0}[node]) / 2;
}

/// exp(M t) for a stable M, from its eigenvalues m + d and m - d.
Mat exponential(const Mat& matrix, double time) {
  const double m = matrix.trace() / 2;
  std::complex<double> d = std::sqrt(std::complex(m * m - matrix.determinant()));
  if (std::abs(d) < 1e-6 * std::abs(m)) d = 1e-6 * m;
  const std::complex<double> first = std::exp((m + d) * time);
  const std::complex<double> second = std::exp((m - d) * time);
  return (first + second).real() / 2 * Mat::Identity() +
         ((first - second) / d).real() / 2 * (matrix - m * Mat::Identity());
}

/// A path on a mesh that is graded towards its end. `before(t)` is its place a time t before that.
template <class Place>
Path path_back_from(const Vec& end, const Rates& rates, Place before) {
  constexpr std::size_t most_elements = 1500;
  Path path{{}, {end}};
  double duration = 1 / rates.fast;
  for (double time = 0; time * rates.slow < 5 && path.size() < most_elements;) {
    path.durations.push_back(duration);
    for (int i = 1; i < element_nodes; ++i)
      path.nodes.push_back(before(time + duration * node_place(i)));
    time += duration;
    duration = std::min(2 * duration, longest_element(rates));
  }
  path.nodes.back().setZero();
  std::ranges::reverse(path.durations);
  std::ranges::reverse(path.nodes);
  return path;
}

}  // namespace

Shapes shapes_at(double place) {
  Shapes shapes;
  for (int i = 0; i <= element_nodes; ++i) {
    double value = 1;
    double slope = 0;
    for (int j = 0; j < element_nodes; ++j) {
      if (j == i) continue;
      const double scale = i < element_nodes ? node_place(i) - node_place(j) : 1;
      slope = (slope * (place - node_place(j)) + value) / scale;
      value *= (place - node_place(j)) / scale;
    }
    shapes.value[i] = value;
    shapes.slope[i] = slope;
  }
  return shapes;
}

std::span<const Shapes> quadrature() {
  static const std::vector<Shapes> points = [] {
    using Rule = boost::math::quadrature::gauss<double, 7>;
    std::vector<Shapes> all;
    for (int k = -3; k <= 3; ++k) {
      all.push_back(shapes_at((1 + std::copysign(Rule::abscissa()[std::abs(k)], k)) / 2));
      all.back().weight = Rule::weights()[std::abs(k)] / 2;
    }
    return all;
  }();
  return points;
}

Vec Path::position(std::size_t element, const Shapes& shapes) const {
  Vec sum = Vec::Zero();
  for (int i = 0; i < element_nodes; ++i) sum += shapes.value[i] * nodes[element * path_degree + i];
  return sum;
}

Vec Path::velocity(std::size_t element, const Shapes& shapes) const {
  const std::size_t first = element * path_degree;
  Vec sum = Vec::Zero();
  for (int i = 1; i < element_nodes; ++i) {
    sum += shapes.slope[i] * (nodes[first + i] - nodes[first]);
  }
  return sum / durations[element];
}

Path halved(const Path& path, const std::vector<bool>& marked) {
  Path result{{}, {path.nodes.front()}};
  for (std::size_t e = 0; e < path.size(); ++e) {
    const int parts = marked[e] ? 2 : 1;
    for (int part = 0; part < parts; ++part) {
      result.durations.push_back(path.durations[e] / parts);
      for (int i = 1; i < element_nodes; ++i) {
        result.nodes.push_back(marked[e] ? path.position(e, shapes_at((part + node_place(i)) / 2))
                                         : path.nodes[e * path_degree + i]);
      }
    }
  }
  return result;
}

Path with_rest(const Path& path, std::size_t element, double duration, double longest) {
  const auto count =
      static_cast<std::size_t>(std::clamp(std::ceil(duration / longest), 1.0, 400.0));
  const auto at = static_cast<std::ptrdiff_t>(element);
  Path result = path;
  result.durations.insert(result.durations.begin() + at, count,
                          duration / static_cast<double>(count));
  result.nodes.insert(result.nodes.begin() + at * path_degree, count * path_degree,
                      path.nodes[element * path_degree]);
  return result;
}

Path prolonged(Path path, const Vec& end, double duration) {
  const Vec from = path.end();
  path.durations.push_back(duration);
  for (int i = 1; i < element_nodes; ++i)
    path.nodes.emplace_back(from + node_place(i) * (end - from));
  return path;
}

double longest_element(const Rates& rates) { return 3 / std::max(rates.slow, rates.turning); }

Path linear_ray(const Well& well, const Vec& end) {
  const Mat& factor = well.flattened.factor();
  const Mat backwards = (factor.inverse() * well.jacobian * factor).transpose();
  return path_back_from(end, well.rates,
                        [&](double time) -> Vec { return exponential(backwards, time) * end; });
}

Path reversed_flow(const Well& well, const Vec& end) {
  const Tape drift(in_plane(well.problem.model.typed_drift));
  const PlanePoint from = well.flattened.state(end);
  const Vec sd = well.flattened.factor().rowwise().norm();
  flow::OdeStepper flow([&](auto x, auto rate) { drift.evaluate(x, rate); }, {from[0], from[1]},
                        {1e-8, {sd[0], sd[1]}});
  int steps_left = 20000;
  return path_back_from(end, well.rates, [&](double time) -> Vec {
    while (flow.time() < time && steps_left > 0) steps_left = flow.step() ? steps_left - 1 : 0;
    if (flow.time() < time) return Vec::Zero();
    const flow::OdeState x = flow.state_at(time);
    return well.flattened.coordinates({x[0], x[1]});
  });
}

}  // namespace dynkin::rays
