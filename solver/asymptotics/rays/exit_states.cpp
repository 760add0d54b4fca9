#include "solver/asymptotics/rays/exit_states.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "models/geometry/bisection.hpp"
#include "models/geometry/jump_list.hpp"

namespace dynkin::rays {

namespace {

constexpr int longest_normal = 24;  // the largest whole component tried for an exit's normal

/// With no side in the way.
std::vector<geometry::Jump> free_jumps(Case problem, const PlanePoint& at) {
  for (Range& range : problem.domain) range = {-infinity, infinity};
  geometry::JumpList list(problem, {.tail = ray_jump_tail});
  const auto jumps = list.from(state_of(at, problem.model.dimension()));
  return {jumps.begin(), jumps.end()};
}

int change_along(const Vec& normal, const geometry::Jump& jump) {
  return static_cast<int>(std::lround(normal.dot(as_vec(in_plane(jump.change)))));
}

/// The shortest whole vector whose lattice lines follow the exit across the spot.
Vec whole_normal(const Landing& landing) {
  const Vec unit = landing.inward.normalized();
  Vec best = Vec::Zero();
  double least = infinity;
  for (int size = 1; size <= longest_normal; ++size) {
    const Vec whole = (size * unit / unit.cwiseAbs().maxCoeff()).array().round();
    const double drift = std::abs(turned(unit).dot(whole));
    if (drift < 1e-9) return whole;
    if (drift < least && least * landing.breadth > 0.5) {
      best = whole;
      least = drift;
    }
  }
  return best.isZero() ? Vec((unit / unit.cwiseAbs().maxCoeff()).array().round()) : best;
}

/// The positive root of  sum of rate (exp(-decay change) - 1).
double decay_of(const std::vector<Step>& steps) {
  const auto is_beyond = [&](double decay) {
    double sum = 0;
    for (const Step& step : steps) sum += step.rate * std::expm1(-decay * step.change);
    return sum > 0;
  };
  return geometry::bisect({0, 64}, 100, is_beyond).holds;
}

/// The limit of ln q(n) + decay n, for steps that are the same from every state.
Estimate log_overshoot(const std::vector<Step>& steps, double decay) {
  const int deepest = -steps.front().change;
  if (deepest == 1) return {0, 0};
  double variance = 0;
  double total = 0;
  for (const Step& step : steps) {
    const double tilted = step.rate * std::exp(-decay * step.change);
    variance += tilted * step.change * step.change;
    total += tilted;
  }
  const double affordable = 1e8 / (deepest * std::max(steps.back().change, 1));
  const int last =
      4 * deepest + static_cast<int>(std::min({2000 + 100 * variance / total, affordable, 2e4}));
  const std::vector<double> log_q = log_committor(last, decay, [&](int) { return steps; });
  if (log_q.empty()) return {};
  Estimate limit{log_q[last / 2] + decay * (last / 2), 0};  // NOLINT(bugprone-integer-division)
  for (int n = last / 4; n < last / 2; ++n)
    limit.error = std::max(limit.error, std::abs(log_q[n] + decay * n - limit.value));
  return limit;
}

}  // namespace

std::vector<double> log_committor(int last, double decay,
                                  const std::function<std::vector<Step>(int)>& steps_from) {
  // From the far end, without subtractions: falls[n][j] is the chance that the first state below n
  // on a path from n is n - j, and falls[n][0] that there is none.
  std::vector<std::vector<double>> falls(last + 1);
  for (int n = last; n > 0; --n) {
    std::vector<double> down(1);
    std::vector<double> up(1);
    const auto add = [&](int change, double rate) {
      std::vector<double>& side = change < 0 ? down : up;
      if (std::abs(change) >= std::ssize(side)) side.resize(std::abs(change) + 1);
      side[std::abs(change)] += rate;
    };
    for (const auto [change, rate] : steps_from(n)) {
      const int excess = std::max(0, n + change - last);
      add(change - excess, rate * std::exp(-decay * excess));
      down[0] -= rate * std::expm1(-decay * excess);
    }
    for (int rise = static_cast<int>(up.size()) - 1; rise > 0; --rise) {
      const std::vector<double>& onward = falls[n + rise];
      down[0] += up[rise] * onward[0];
      for (int j = 1; j < std::ssize(onward); ++j) add(rise - j, up[rise] * onward[j]);
    }
    const double total = std::reduce(down.begin(), down.end());
    if (!(total > 0)) return {};
    for (double& chance : down) chance /= total;
    falls[n] = std::move(down);
  }
  std::vector<double> log_q(last + 1);
  for (int n = 1; n <= last; ++n) {
    log_q[n] = -infinity;
    for (int j = 1; j < std::ssize(falls[n]); ++j)
      log_q[n] = log_sum(log_q[n], std::log(falls[n][j]) + log_q[std::max(n - j, 0)]);
  }
  return log_q;
}

std::optional<Levels> levels_of(const Case& problem, const PlanePoint& attractor,
                                const Vec& normal) {
  int stride = 0;
  for (const geometry::Jump& jump : free_jumps(problem, attractor))
    stride = std::gcd(stride, change_along(normal, jump));
  const auto level = [&](const State& start) {
    return normal.dot(as_vec(in_plane(start)).array().round().matrix());
  };
  const double origin = level(problem.starts.front());
  const auto shares = [&](const State& start) {
    return std::fmod(level(start) - origin, stride) == 0;
  };
  if (!std::ranges::all_of(problem.starts, shares)) return std::nullopt;
  return Levels{origin, stride};
}

EscapeRate with_overshoot(EscapeRate rate, const Well& well, const Landing& landing) {
  const Vec normal = whole_normal(landing);
  const std::optional<Levels> levels = levels_of(well.problem, well.attractor, normal);
  if (!levels) return unknown_rate(rate.action, "the starts meet the exit on different lattices");
  std::map<int, double> rates;
  for (const geometry::Jump& jump : free_jumps(well.problem, as_point(landing.rates_at)))
    rates[change_along(normal, jump) / levels->stride] += jump.rate;
  std::vector<Step> steps;
  for (const auto& [change, sum] : rates) steps.push_back({change, sum});
  if (steps.empty() || steps.front().change >= 0)
    return unknown_rate(rate.action, "no jump crosses the exit where the ray meets it");
  const ExitTest goal({&well.problem.exits[landing.exit], 1});
  if (landing.in_corner) {
    // A branching process of two types has q = z1^x z2^y, which needs no matching.
    const auto takes_several = [](const Event& event) {
      return !event.is_fixed() || std::ranges::min(event.change) < -1;
    };
    const bool is_empty = goal.any(as_point(landing.at.array().round()));
    if (is_empty && std::ranges::none_of(well.problem.model.events, takes_several)) return rate;
    return unknown_rate(rate.action, "both variables die out together, and not one by one");
  }
  const double decay = decay_of(steps);
  const Estimate overshoot = log_overshoot(steps, decay);

  // In strides from the boundary to the first level in the exit. Where the exit is no lattice line,
  // that varies over the spot between 0 and 1.
  Estimate gap{0.5, 0.5};
  const Vec stride = levels->stride * normal / normal.squaredNorm();
  if (landing.straight && std::abs(turned(landing.inward.normalized()).dot(normal)) < 1e-9) {
    const double level = (normal.dot(landing.at) - levels->origin) / levels->stride;
    gap = {level - std::floor(level + 1e-6), 0};
    if (!goal.any(as_point(landing.at - gap.value * stride))) ++gap.value;
  }
  if (steps.front().change < -1 && !goal.any(as_point(landing.at - (gap.value + 1) * stride)))
    return unknown_rate(rate.action, "the chain can jump over the exit");
  rate.log.value += overshoot.value - decay * gap.value;
  rate.log.error += overshoot.error + decay * gap.error;
  return rate;
}

}  // namespace dynkin::rays
