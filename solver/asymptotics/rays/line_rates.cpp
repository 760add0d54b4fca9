#include "solver/asymptotics/rays/line_rates.hpp"

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <numbers>
#include <numeric>

#include "models/geometry/feller.hpp"
#include "models/geometry/jump_list.hpp"
#include "models/geometry/jumps.hpp"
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
    for (int k = 0; k <= 1000; ++k)
      points.push_back({std::lerp(from_, x, (1 - 1e-13) * k / 1000), 0});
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

/// The states next to an exit, numbered from its first one inwards.
struct ExitStates {
  double first = 0;
  double stride = 0;  ///< outwards

  double at(int n) const { return first - stride * n; }
};

/// Where J and q both hold, ln(J q) goes as c + c1 / n + c2 n: the ray fails as 1 / n next to a
/// side where rates vanish, and the terms of next order build up with n. This is c, from n = m, 2m
/// and 3m, with the change that a further power would make at 4m.
EscapeRate overlap_rate(const LineRay& ray, const ExitStates& states,
                        const std::vector<double>& log_q, int m) {
  EscapeRate rate = ray.current_at(states.at(m));
  std::array<double, 4> f{};
  for (int k = 0, n = m; k < 4; ++k, n += m)
    f[k] = ray.gain(states.at(m), states.at(n)).value + log_q[n];
  const Estimate fitted{-2.5 * f[0] + 8 * f[1] - 4.5 * f[2],
                        4 * std::abs(f[0] - 6 * f[1] + 9 * f[2] - 4 * f[3])};
  // With few states there is no room for the fit, which magnifies whatever it does not expect.
  const Estimate plain{f[2], 2 * (std::abs(f[3] - f[2]) + std::abs(f[2] - f[1]))};
  const Estimate& constant = fitted.error < plain.error ? fitted : plain;
  rate.log = {rate.log.value + constant.value, rate.log.error + constant.error};
  rate.action -= log_q[m];
  const LineRay::Local near = ray.at(states.at(m));
  rate.doubt = greater_doubt(rate.doubt, crossing_doubt(near.bend / std::pow(near.momentum, 2)));
  return rate;
}

/// The overlap lies about the root of the number of states, and is taken where it is flattest. The
/// spacings are odd, so that a q which depends on the parity shows in the error.
EscapeRate best_overlap(const LineRay& ray, const ExitStates& states,
                        const std::vector<double>& log_q, double count) {
  std::vector<EscapeRate> rates;
  for (int m = static_cast<int>(std::min(std::sqrt(count) / 8, 500.0)) | 1;
       6 * m < std::ssize(log_q); m = (m + m / 3 + 1) | 1)
    rates.push_back(overlap_rate(ray, states, log_q, m));
  for (std::size_t k = 0; k < rates.size() && rates.size() > 1; ++k) {
    const EscapeRate& neighbour = rates[k + 1 < rates.size() ? k + 1 : k - 1];
    rates[k].log.error =
        std::max(rates[k].log.error, std::abs(rates[k].log.value - neighbour.log.value) / 2);
  }
  return *std::ranges::min_element(rates, {}, [](const EscapeRate& rate) {
    return rate.is_known() ? rate.log.error : infinity;
  });
}

/// If the ray holds right up to the exit, q there is that of rates which do not change. Its failure
/// would show in p', which then varies over the first states.
EscapeRate frozen_rate(const Well& well, const LineRay& ray, std::size_t exit, double boundary,
                       double reach) {
  const double edge = boundary - 1e-3 * ray.heading();
  const LineRay::Local end = ray.at(edge);
  const double jump = geometry::largest_jump(well.problem.model, 0);
  double variation = 0;
  for (double depth = reach; depth > 0.5; depth /= 2)
    variation = std::max(std::abs(ray.at(edge - depth * ray.heading()).bend - end.bend), variation);
  EscapeRate rate = ray.current_at(boundary);
  rate.log.error += jump * jump * variation;
  rate.doubt = greater_doubt(rate.doubt, crossing_doubt(end.bend / std::pow(end.momentum, 2)));
  return with_overshoot(rate, well, {exit, {boundary, 0}, {edge, 0}, {-ray.heading(), 0}});
}

EscapeRate matched_to_states(const Well& well, const LineRay& ray, std::size_t exit,
                             double boundary) {
  const Case& problem = well.problem;
  const auto unknown = [&](const char* reason) {
    return unknown_rate(ray.current_at(std::lerp(well.attractor[0], boundary, 0.9)).action, reason);
  };
  const std::optional<Levels> levels = levels_of(problem, well.attractor, {1, 0});
  if (!levels) return unknown("the starts meet the exit on different lattices");
  const double stride = ray.heading() * levels->stride;
  const ExitTest exits(problem.exits);
  ExitStates states{levels->origin + stride * std::floor((boundary - levels->origin) / stride),
                    stride};
  if (!exits.any(std::array{states.first})) states.first += stride;
  const double count = (states.first - well.attractor[0]) / stride;
  const double wanted = std::min(200 + 20 * std::sqrt(count), 2e4);
  const bool to_attractor = wanted > count / 2;
  const int last = static_cast<int>(to_attractor ? count : wanted);
  if (last < 6) return unknown("too few states lie before the exit");

  geometry::JumpList jumps(problem, {.tail = ray_jump_tail});
  bool lands_in_exit = true;
  const auto steps_from = [&](int n) {
    std::vector<Step> steps;
    for (const geometry::Jump& jump : jumps.from(State{states.at(n)})) {
      steps.push_back({static_cast<int>(std::lround(-jump.change[0] / stride)), jump.rate});
      if (n + steps.back().change > 0) continue;
      lands_in_exit =
          lands_in_exit && exits.shares(std::array{states.at(n) + jump.change[0]})[exit] == 1;
    }
    return steps;
  };
  // Paths that are back at the attractor have failed. Short of it, q falls as J rises.
  const double decay = to_attractor ? 50 : ray.gain(states.at(last), states.at(last + 1)).value;
  if (!(decay > 0)) return unknown("no ray comes near the exit");
  std::vector<double> log_q = log_committor(last, decay, steps_from);
  if (log_q.empty() || log_q[last] == -infinity)
    return unknown("the chain can get stuck short of the exit");
  if (!lands_in_exit) return unknown("the chain can jump over the exit, or into another");
  const EscapeRate matched = best_overlap(ray, states, log_q, count);
  const EscapeRate frozen =
      frozen_rate(well, ray, exit, boundary, std::abs(stride) * std::sqrt(count));
  return frozen.is_known() && !(matched.is_known() && matched.log.error < frozen.log.error)
             ? frozen
             : matched;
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
    return unknown_rate(rate.action, unlike_a_population);
  const LineRay::Local end = ray.at(boundary);
  rate.doubt = greater_doubt(rate.doubt, crossing_doubt(end.bend / std::pow(end.momentum, 2)));
  return rate;
}

}  // namespace dynkin::rays
