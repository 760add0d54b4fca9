// With u = Phi(psi), the backward equation L u = 0 becomes
//   (b + c).grad psi + (1/2) a:grad grad psi - (1/2) psi Q + (M/6) (psi^2 - 1) = 0,
// where b is the flow, c the rest of the drift, Q = grad psi.a grad psi, and for a chain
// M = sum rate (change.grad psi)^3. Its Taylor coefficients along dx/dt = b, with B = grad b, obey
//   dp/dt = -B^T p + (Q/2) p,
//   dH/dt = -B^T H - H B - p.grad grad b + (Q/2) H + (p grad Q + grad Q p)/2 - (M/3) p p,
//   dh/dt = (Q/2) h - c.p - (1/2) a:H + M/6.
// The first is the Riccati equation: z = 1/|p|^2 obeys dz/dt = 2 (n.B n) z - n.a n. All three rest
// at the saddle, and are stable when integrated away from it.
#include "solver/asymptotics/riccati/layer.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "models/geometry/weak_noise.hpp"
#include "solver/flow/equilibria.hpp"

namespace dynkin::riccati {

namespace {

// The state is x, p, the upper triangle of H, and h.
constexpr int first_gradient = 2;
constexpr int first_hessian = 4;
constexpr int shift_index = 7;
constexpr int state_size = 8;

constexpr double first_offset = 1e-7;  // from the saddle, relative
constexpr double traced_reach = 6;     // times the size of the saddle and the starts

template <class Number>
Number dot(const std::array<Number, 2>& u, const std::array<Number, 2>& v) {
  return u[0] * v[0] + u[1] * v[1];
}

PlaneVectorFormula times(const PlaneMatrixFormula& m, const PlaneVectorFormula& v) {
  return {dot(m[0], v), dot(m[1], v)};
}

PlaneVectorFormula partial(const PlaneVectorFormula& v, int k) {
  return {derivative(v[0], k), derivative(v[1], k)};
}

Expression third_moment(const Case& problem, const PlaneVectorFormula& p) {
  Expression sum = 0;
  if (problem.solve.process != Process::chain) return sum;
  for (const Event& event : problem.model.events)
    sum = sum + event.rate * geometry::third_moment(event, p);
  return sum;
}

Tape layer_rates(const Case& problem, const PlaneVectorFormula& b) {
  const auto unknown = Expression::variable;
  const PlaneVectorFormula p{unknown(first_gradient), unknown(first_gradient + 1)};
  const PlaneMatrixFormula hessian{{{unknown(first_hessian), unknown(first_hessian + 1)},
                                    {unknown(first_hessian + 1), unknown(first_hessian + 2)}}};
  const PlaneMatrixFormula a = in_plane(problem.model.covariance);
  const PlaneVectorFormula drift = in_plane(problem.model.drift);
  const PlaneVectorFormula c{drift[0] - b[0], drift[1] - b[1]};
  const PlaneVectorFormula ap = times(a, p);
  const Expression q = dot(p, ap);
  const Expression m = third_moment(problem, p);
  const auto q_slope = [&](int k) { return derivative(q, k) + 2 * dot(hessian[k], ap); };

  std::vector<Expression> rates{b[0], b[1]};
  for (int k = 0; k < 2; ++k) rates.push_back(q / 2 * p[k] - dot(partial(b, k), p));
  for (const auto& [k, l] : {std::pair{0, 0}, {0, 1}, {1, 1}}) {
    rates.push_back(q / 2 * hessian[k][l] - dot(partial(b, k), hessian[l]) -
                    dot(partial(b, l), hessian[k]) - dot(partial(partial(b, k), l), p) +
                    (p[k] * q_slope(l) + p[l] * q_slope(k)) / 2 - m / 3 * p[k] * p[l]);
  }
  rates.push_back(q / 2 * unknown(shift_index) - dot(c, p) -
                  (dot(a[0], hessian[0]) + dot(a[1], hessian[1])) / 2 + m / 6);
  return Tape(rates, state_size);
}

/// The left eigenvector of the unstable eigenvalue, scaled so that Q is twice that eigenvalue.
std::optional<PlanePoint> stationary_gradient(const Model& model, const flow::Equilibrium& saddle,
                                              const PlanePoint& towards) {
  const double growth = saddle.eigenvalues.back().real();
  const PlanePoint n = in_plane(flow::eigenvector(flow::transposed(saddle.jacobian), growth));
  const PlaneCoefficients noise = PlaneCoefficientTape(model).at(in_plane(saddle.at));
  const double diagonal = noise.variance[0] * n[0] * n[0] + noise.variance[1] * n[1] * n[1];
  const double across = diagonal + 2 * noise.cross * n[0] * n[1];
  if (!(across > 1e-12 * diagonal)) return {};
  const double length = std::copysign(std::sqrt(2 * growth / across), dot(n, towards));
  return PlanePoint{length * n[0], length * n[1]};
}

/// Typical sizes of the state's entries, from the width of the layer along each axis.
flow::OdeState state_scales(const PlanePoint& size, const PlanePoint& gradient) {
  const double steepness = std::abs(gradient[0]) * size[0] + std::abs(gradient[1]) * size[1];
  const PlanePoint p{steepness / size[0], steepness / size[1]};
  return {size[0], size[1], p[0], p[1], p[0] / size[0], p[0] / size[1], p[1] / size[1], 1};
}

/// The state with H and h at rest. Their rates are affine in them.
flow::OdeState with_stationary_second_term(flow::OdeState state, const Tape& rates,
                                           const flow::OdeState& scales) {
  const Eigen::Vector4d units(&scales[first_hessian]);
  const auto scaled_rates = [&](const Eigen::Vector4d& unknowns) -> Eigen::Vector4d {
    Eigen::Vector4d::Map(&state[first_hessian]) = unknowns.cwiseProduct(units);
    std::array<double, state_size> all{};
    rates.evaluate(state, all);
    return Eigen::Vector4d(&all[first_hessian]).cwiseQuotient(units);
  };
  const Eigen::Vector4d constant = scaled_rates(Eigen::Vector4d::Zero());
  Eigen::Matrix4d linear;
  for (int k = 0; k < 4; ++k) linear.col(k) = scaled_rates(Eigen::Vector4d::Unit(k)) - constant;
  scaled_rates(-linear.inverse() * constant);
  return state;
}

LayerPoint layer_point(std::span<const double> y) {
  const auto h = y.subspan(first_hessian);
  return {{y[0], y[1]},
          {y[first_gradient], y[first_gradient + 1]},
          {{{h[0], h[1]}, {h[1], h[2]}}},
          y[shift_index]};
}

/// A branch ends at a side of the domain, far from all starts, or much closer to another
/// equilibrium than any start is. The second term grows without bound there.
flow::OdeCondition branch_end(const Case& problem, const flow::Flow& flow, const State& saddle,
                              const PlanePoint& size) {
  const auto distance = [size](const State& a, const State& b) {
    return std::max(std::abs(a[0] - b[0]) / size[0], std::abs(a[1] - b[1]) / size[1]);
  };
  std::vector<std::pair<State, double>> zones;
  for (const flow::Equilibrium& other : find_equilibria(flow).isolated) {
    if (relative_distance(flow, saddle, other.at) < 1e-4) continue;
    double nearest = distance(saddle, other.at);
    for (const State& start : problem.starts)
      nearest = std::min(nearest, distance(start, other.at));
    zones.emplace_back(other.at, std::max(0.01 * nearest, 1e-12));
  }
  return [&flow, distance, zones](std::span<const double> state) {
    const State x(state.first(2));
    const auto holds_x = [&](const auto& zone) { return distance(zone.first, x) < zone.second; };
    return !flow.contains(x) || distance(x, {0, 0}) > traced_reach ||
           std::ranges::any_of(zones, holds_x);
  };
}

/// A slow-fast flow makes the last digits dear, and a whole branch matters more than they do.
flow::OdePath integrate_branch(const flow::OdeSystem& system, const flow::OdeState& state,
                               flow::OdeOptions options) {
  constexpr double all_the_past = -std::numeric_limits<double>::infinity();
  flow::OdePath path = flow::integrate(system, state, all_the_past, options);
  if (path.end != flow::OdeEnd::step_limit) return path;
  options.accuracy.tolerance *= 1000;
  return flow::integrate(system, state, all_the_past, options);
}

}  // namespace

PlaneMatrix plane_matrix(const flow::Matrix& matrix) {
  PlaneMatrix rows{};
  std::ranges::transform(matrix, rows.begin(), [](const State& row) { return in_plane(row); });
  return rows;
}

PlanePoint plane_scale(const flow::Flow& flow) {
  return {flow.scale()[0], flow.scale()[flow.dimension() - 1]};
}

LayerPoint LayerBranch::sample(std::size_t k) const { return layer_point(path_.states[k]); }

LayerPoint LayerBranch::at(double time) const {
  if (time <= 0 || size() < 4) return sample(0);
  const auto next =
      std::ranges::lower_bound(path_.times, -time, std::greater()) - path_.times.begin();
  const std::size_t first = std::clamp<long>(next - 2, 0, std::ssize(path_.times) - 4);
  std::array<double, state_size> state{};
  for (std::size_t k = first; k < first + 4; ++k) {
    double weight = 1;
    for (std::size_t l = first; l < first + 4; ++l) {
      if (l != k) weight *= (time - time_to_saddle(l)) / (time_to_saddle(k) - time_to_saddle(l));
    }
    for (int i = 0; i < state_size; ++i) state[i] += weight * path_.states[k][i];
  }
  return layer_point(state);
}

std::optional<Layer> trace_layer(const Case& problem, const VectorFormula& flow_drift,
                                 const State& saddle, const State& towards) {
  const flow::Flow flow(problem, flow_drift);
  const flow::Equilibrium equilibrium = classify(flow, saddle);
  if (!equilibrium.has_one_unstable_direction()) return {};
  const auto gradient = stationary_gradient(problem.model, equilibrium, in_plane(towards));
  if (!gradient) return {};

  const PlanePoint at = in_plane(saddle);
  const PlanePoint scale = plane_scale(flow);
  const PlanePoint size{std::abs(at[0]) + scale[0], std::abs(at[1]) + scale[1]};
  const Tape rates = layer_rates(problem, in_plane(flow_drift));
  flow::OdeOptions options{.accuracy = {1e-10, state_scales(size, *gradient)},
                           .stop = {},
                           .samples_per_step = 2,
                           .max_steps = 1500};
  flow::OdeState state = with_stationary_second_term(
      {at[0], at[1], (*gradient)[0], (*gradient)[1], 0, 0, 0, 0}, rates, options.accuracy.scales);
  Layer layer{layer_point(state), {}};
  if (flow.dimension() == 1) {
    layer.branches.emplace_back(flow::OdePath{flow::OdeEnd::stopped, {0}, {state}});
    return layer;
  }

  // Starts may lie far below the saddle, and the second term needs fewer digits.
  for (int i = 0; i < state_size; ++i) options.accuracy.scales[i] *= i < first_hessian ? 0.1 : 1000;
  options.stop = branch_end(problem, flow, saddle, size);
  const flow::OdeSystem system = [&](auto y, auto rate) { rates.evaluate(y, rate); };
  const State v = equilibrium.stable_direction();
  const double offset = first_offset / std::max(std::abs(v[0]) / size[0], std::abs(v[1]) / size[1]);
  for (const double sign : {1, -1}) {
    for (int i = 0; i < 2; ++i) state[i] = saddle[i] + sign * offset * v[i];
    layer.branches.emplace_back(integrate_branch(system, state, options));
  }
  return layer;
}

}  // namespace dynkin::riccati
