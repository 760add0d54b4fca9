#include "solver/asymptotics/rays/line_rates.hpp"

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <numbers>

#include "models/geometry/feller.hpp"
#include "models/geometry/jump_list.hpp"
#include "solver/asymptotics/rays/exit_states.hpp"
#include "solver/asymptotics/rays/hamiltonian.hpp"

namespace dynkin::rays {

namespace {

/// Splits the worst panel first. Next to an equilibrium the integrand is smooth but loses its
/// digits, so the panels at the ends that are marked stay wide.
template <class Integrand>
Estimate adaptive_integral(const Integrand& f, double from, double to, std::array<bool, 2> marked) {
  struct Panel {
    double from, to;
    Estimate sum;
  };
  const auto panel = [&](double a, double b) {
    const auto on_unit = [&](double s) { return f(std::lerp(a, b, (1 + s) / 2)) * (b - a) / 2; };
    const double fine = boost::math::quadrature::gauss<double, 10>::integrate(on_unit);
    const double rough = boost::math::quadrature::gauss<double, 7>::integrate(on_unit);
    return Panel{a, b, {fine, std::abs(fine - rough)}};
  };
  const auto gain = [&](const Panel& p) {
    const bool at_end = (marked[0] && p.from == from) || (marked[1] && p.to == to);
    return at_end && std::abs(p.to - p.from) < std::abs(to - from) / 200 ? 0 : p.sum.error;
  };
  std::vector panels{panel(from, std::midpoint(from, to)), panel(std::midpoint(from, to), to)};
  while (panels.size() < 200) {
    const auto worst = std::ranges::max_element(panels, {}, gain);
    if (!(gain(*worst) > 1e-9)) break;
    const Panel whole = *worst;
    *worst = panel(whole.from, std::midpoint(whole.from, whole.to));
    panels.push_back(panel(worst->to, whole.to));
  }
  Estimate total{0, 0};
  for (const Panel& p : panels)
    total = {total.value + p.sum.value, total.error + p.sum.error + 1e-14 * std::abs(p.sum.value)};
  return total;
}

class LineRay {
 public:
  LineRay(const Well& well, double towards)
      : well_(well),
        h_(well.problem, Vec::Ones()),
        from_(well.attractor[0]),
        heading_(towards > from_ ? 1 : -1) {}

  struct Local {
    double momentum = std::nan("");
    double bend = std::nan("");   ///< p'
    double slope = std::nan("");  ///< (ln J)'
  };

  Local at(double x) const {
    const std::optional<Vec> p = h_.uphill_momentum({x, 0}, {heading_, 0});
    if (!p) return {};
    const HamiltonianJet jet = h_.at(phase_of({x, 0}, *p));
    const double v = jet.field[0];
    const double bend = jet.field[2] / v;
    return {p->x(), bend, (jet.noise()(0, 0) * bend / 2 + jet.ito) / v - p->x()};
  }

  /// ln J at x, with the action. J vanishes in proportion to the distance from the attractor and
  /// from a saddle; at a saddle this is ln |J'|.
  EscapeRate current_at(double x, bool is_saddle = false) const {
    const auto regular = [&](double y) {
      return at(y).slope - 1 / (y - from_) - (is_saddle ? 1 / (y - x) : 0);
    };
    Estimate log = adaptive_integral(regular, from_, x, {true, is_saddle});
    log.value += std::log(well_.rates.slow * (is_saddle ? 1 : std::abs(x - from_))) -
                 std::log(2 * std::numbers::pi * well_.covariance(0, 0)) / 2;
    std::vector<PlanePoint> points;
    for (int k = 0; k < 1000; ++k) points.push_back({std::lerp(from_, x, k / 1000.0), 0});
    const auto momentum = [&](double y) { return at(y).momentum; };
    return {adaptive_integral(momentum, from_, x, {true, true}).value, log,
            switch_doubt(well_.problem.model, points, false)};
  }

  /// The change of ln J.
  Estimate gain(double from, double to) const {
    return adaptive_integral([&](double y) { return at(y).slope; }, from, to, {});
  }

  double heading() const { return heading_; }

 private:
  const Well& well_;
  Hamiltonian h_;
  double from_;
  double heading_;
};

/// ln(J q) at n = m, 2m, 3m and 4m goes as c + c1 / n + c2 n: the ray fails as 1 / n next to a side
/// where rates vanish, and the terms of next order build up with n. This is c, with the change that
/// a term in n^2 or 1 / n^2 would make.
Estimate overlap_constant(const std::array<double, 4>& f) {
  const double c = -2.5 * f[0] + 8 * f[1] - 4.5 * f[2];
  const double with_square = -13.0 / 3 * f[0] + 19 * f[1] - 21 * f[2] + 22.0 / 3 * f[3];
  const double with_inverse = 1.5 * f[0] - 16 * f[1] + 31.5 * f[2] - 16 * f[3];
  return {c, std::abs(with_square - c) + std::abs(with_inverse - c)};
}

EscapeRate matched_to_states(const Well& well, const LineRay& ray, std::size_t exit,
                             double boundary) {
  const Case& problem = well.problem;
  const double heading = ray.heading();
  const double action = ray.current_at(std::lerp(well.attractor[0], boundary, 0.9)).action;
  const std::optional<Levels> levels = levels_of(problem, well.attractor, {1, 0});
  if (!levels) return unknown_rate(action, "the starts meet the exit on different lattices");
  const double stride = heading * levels->stride;
  const ExitTest exits(problem.exits);
  double first = levels->origin + stride * std::floor((boundary - levels->origin) / stride);
  if (!exits.any(std::array{first})) first += stride;
  const auto state = [&](double n) { return first - stride * n; };

  const double count = (first - well.attractor[0]) / stride;
  const int m =
      1 + 2 * static_cast<int>(std::min(std::sqrt(count) / 4, 1000.0));  // odd, for parity
  if (4 * m > 0.7 * count) return unknown_rate(action, "too few states lie before the exit");
  const double reach = 30 / std::abs(stride * ray.at(state(4 * m)).momentum);
  if (!(reach > 0)) return unknown_rate(action, "the rates that lead to the exit vanish before it");
  const int last = static_cast<int>(std::min({0.7 * count, 4 * m + 100 + reach, 4e4}));

  geometry::JumpList jumps(problem, {.tail = ray_jump_tail});
  bool lands_in_exit = true;
  const auto steps_from = [&](int n) {
    std::vector<Step> steps;
    for (const geometry::Jump& jump : jumps.from(State{state(n)})) {
      steps.push_back({static_cast<int>(std::lround(-jump.change[0] / stride)), jump.rate});
      if (n + steps.back().change > 0) continue;
      lands_in_exit =
          lands_in_exit && exits.shares(std::array{state(n) + jump.change[0]})[exit] == 1;
    }
    return steps;
  };
  const double decay = std::max(0.0, ray.gain(state(last), state(last + 1)).value);
  const std::vector<double> log_q = log_committor(last, decay, steps_from);
  if (log_q.empty() || log_q[last] == -infinity)
    return unknown_rate(action, "the chain can get stuck short of the exit");
  if (!lands_in_exit)
    return unknown_rate(action, "the chain can jump over the exit, or into another");

  EscapeRate rate = ray.current_at(state(4 * m));
  std::array<double, 4> f{};
  for (int k = 0; k < 4; ++k)
    f[k] = ray.gain(state(4 * m), state((k + 1) * m)).value + log_q[(k + 1) * m];
  const Estimate constant = overlap_constant(f);
  rate.log = {rate.log.value + constant.value, rate.log.error + constant.error};
  rate.action -= log_q[4 * m];
  const LineRay::Local near = ray.at(state(m));
  rate.doubt = greater_doubt(rate.doubt, crossing_doubt(near.bend / std::pow(near.momentum, 2)));
  return rate;
}

}  // namespace

EscapeRate line_rate_across(const Well& well, const SaddleLayer& saddle) {
  // Short of the saddle, q = s exp(-w^2 / 2 s^2) / (sqrt(2 pi) |w|).
  EscapeRate rate = LineRay(well, saddle.at[0]).current_at(saddle.at[0], true);
  rate.log.value += std::log(saddle.variance / (2 * std::numbers::pi)) / 2;
  return rate;
}

EscapeRate line_rate_to(const Well& well, std::size_t exit, double boundary) {
  const LineRay ray(well, boundary);
  if (well.problem.solve.process == Process::chain)
    return matched_to_states(well, ray, exit, boundary);
  EscapeRate rate = ray.current_at(boundary);
  if (is_branching_boundary(well, Expression::variable(0), {boundary, 0})) return rate;
  const double inward = well.attractor[0] - boundary;
  if (geometry::SideTest(well.problem.model).at(std::array{boundary}, 0, inward).degenerate)
    return unknown_rate(rate.action,
                        "the noise vanishes at the exit, and not as a population's does");
  const LineRay::Local end = ray.at(boundary);
  rate.doubt = greater_doubt(rate.doubt, crossing_doubt(end.bend / std::pow(end.momentum, 2)));
  return rate;
}

}  // namespace dynkin::rays
