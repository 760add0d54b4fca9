#include "solver/asymptotics/rays/ray_orbit.hpp"

#include <algorithm>

#include "solver/flow/ode.hpp"

namespace dynkin::rays {

namespace {

// Distances are shares of the orbit's size, and actions shares of its action.
constexpr double trusted_distance = 0.03;  // nearer to a point of rest, a rough ray is guesswork
constexpr double tail_distance = 2e-7;
constexpr double tail_action = 1e-9;  // left before an extinction
constexpr double resolved_action = 1e-11;
constexpr double allowed_roughness = 2e-3;
constexpr std::size_t most_orbit_steps = 8000;

Expression in_units(const Expression& formula, const Vec& units) {
  return substitute(
      formula, std::array{units[0] * Expression::variable(0), units[1] * Expression::variable(1)});
}

}  // namespace

PathPhases::PathPhases(const Well& well, const RoughRay& rough)
    : well_(well),
      rough_(rough),
      lagrangian_(well, std::nullopt),
      momentum_(well.flattened.state_momentum(), 4) {}

Phase PathPhases::at(std::size_t element, double place) const {
  const Shapes shapes = shapes_at(place);
  const Vec u = rough_.path.position(element, shapes);
  const Vec local =
      lagrangian_.at(u, rough_.path.velocity(element, shapes), rough_.regularisation).momentum;
  PlanePoint p{};
  momentum_.evaluate(std::array{u[0], u[1], local[0], local[1]}, p);
  return phase_of(as_vec(well_.flattened.state(u)), as_vec(p));
}

RayOrbit::RayOrbit(const Well& well, const Hamiltonian& h, const RayEnd& end, const RoughRay& rough)
    : well_(well),
      h_(h),
      kind_(end.kind),
      units_(units_of(well)),
      size_(std::sqrt(2 * rough.action)),
      level_(in_units(end.level, units_), 2) {
  source_.at = as_vec(well.attractor).cwiseQuotient(units_);
  source_.hessian = units_.asDiagonal() * well.covariance.inverse() * units_.asDiagonal();
  target_.at = as_vec(end.at).cwiseQuotient(units_);
  if (kind_ == Ending::saddle) {
    const Vec across = end.saddle.across.cwiseProduct(units_);
    target_.hessian = -across * across.transpose() / end.saddle.variance;
  }
  for (int i = 0; i < 2; ++i) {
    const auto [lower, upper] = well.flattened.sides(i);
    box_[i] = {std::max(well.problem.domain[i].lower, lower.position) / units_[i],
               std::min(well.problem.domain[i].upper, upper.position) / units_[i]};
  }
  orbit_ = from_rough(rough);
  const bool ends_at_point = kind_ == Ending::saddle || end.in_corner;
  const auto is_trusted = [&](const OrbitStep& step) {
    const auto far_from = [&](const Vec& rest) {
      return (step.at(0.5).head<2>() - rest).norm() > trusted_distance * size_;
    };
    return far_from(source_.at) && (!ends_at_point || far_from(target_.at));
  };
  if (std::ranges::any_of(orbit_, is_trusted)) {
    while (!is_trusted(orbit_.back())) orbit_.pop_back();
    orbit_.erase(orbit_.begin(), std::ranges::find_if(orbit_, is_trusted));
  }
  add_tails();
}

Orbit RayOrbit::from_rough(const RoughRay& rough) const {
  const Path& path = rough.path;
  const PathPhases phases(well_, rough);
  const Phase scale = phase_of(units_.cwiseInverse(), units_);
  const auto phase_at = [&](std::size_t element, double place) -> Phase {
    return phases.at(element, place).cwiseProduct(scale);
  };
  Orbit orbit;
  for (std::size_t e = 0; e < path.size(); ++e) {
    const double wanted = path.durations[e] / h_.natural_step(phase_at(e, 0.5));
    const int parts = wanted < 16 ? 1 + static_cast<int>(wanted) : 16;
    for (int part = 0; part < parts; ++part) {
      orbit.push_back(sampled_step(path.durations[e] / parts, [&](double place) {
        return phase_at(e, (part + place) / parts);
      }));
    }
  }
  return orbit;
}

/// The motion with the velocity and the momentum given by the state, forwards or backwards in time.
/// Its steps are in the order in which they are taken, and lengthen once the fast motion has died
/// down.
Orbit RayOrbit::tail(const Vec& from, double sense, const Field& velocity, const Field& momentum,
                     const std::function<bool(const Phase&)>& is_close) const {
  const auto lifted = [&](const Vec& x) { return phase_of(x, momentum(x)); };
  const auto system = [&](std::span<const double> x, std::span<double> rate) {
    const Vec v = sense * velocity({x[0], x[1]});
    std::ranges::copy(v, rate.begin());
  };
  Orbit steps;
  Phase last = lifted(from);
  for (double time = 0;
       !is_close(last) && last.allFinite() && steps.size() < most_orbit_steps / 4;) {
    const double duration =
        std::max(h_.natural_step(last), std::min(time / 80, longest_element(well_.rates) / 2));
    flow::OdeStepper stepper(system, {last[0], last[1]}, {1e-9, {1e-6 * size_, 1e-6 * size_}});
    const auto at = [&](double place) {
      for (int k = 0; stepper.time() < place * duration; ++k) {
        if (k > 1000 || !stepper.step()) return Phase(Phase::Constant(std::nan("")));
      }
      const flow::OdeState x =
          place > 0 ? stepper.state_at(place * duration) : flow::OdeState{last[0], last[1]};
      return lifted({x[0], x[1]});
    };
    const OrbitStep step = sampled_step(duration, at);
    last = at(1);
    if (!last.allFinite()) break;
    steps.push_back(sense > 0 ? step : sampled_step(duration, [&](double place) {
      return step.at(1 - place);
    }));
    time += duration;
  }
  return steps;
}

/// Returns the number of new steps. A tail that is needed at all overshoots, so that solving the
/// orbit does not call for another.
std::size_t RayOrbit::add_tails() {
  const std::size_t before = orbit_.size();
  const auto approach = [&](const LinearManifold& rest, const Vec& from, double sense) {
    const auto within = [&](double share, const Vec& x) {
      return (x - rest.at).norm() < share * tail_distance * size_;
    };
    if (within(5, from)) return Orbit{};
    const PhaseMatrix slope = h_.at(phase_of(rest.at, Vec::Zero())).slope;
    const Mat flow = slope.topLeftCorner<2, 2>() + slope.topRightCorner<2, 2>() * rest.hessian;
    return tail(
        from, sense, [&](const Vec& x) -> Vec { return flow * (x - rest.at); },
        [&](const Vec& x) { return rest.momentum_at(x); },
        [&](const Phase& z) { return within(1, z.head<2>()); });
  };
  const Orbit head = approach(source_, orbit_.front().values.col(0).head<2>(), -1);
  orbit_.insert(orbit_.begin(), head.rbegin(), head.rend());
  const Vec end = orbit_.back().at(1).head<2>();
  Orbit rest;
  if (kind_ == Ending::saddle) rest = approach(target_, end, 1);
  if (kind_ == Ending::extinction) {
    // Any momentum that is normal to the side will do at the end: backwards, it soon forgets.
    const Vec outward = -jet_at(level_, target_.at).gradient.normalized();
    const auto momentum = [&](const Vec& x) {
      return h_.uphill_momentum(x, outward).value_or(Vec::Constant(std::nan("")));
    };
    const auto velocity = [&](const Vec& x) { return h_.at(phase_of(x, momentum(x))).velocity(); };
    const auto within = [&](double share, const Phase& z) {
      return z.tail<2>().dot(target_.at - z.head<2>()) < share * tail_action * size_ * size_;
    };
    if (!within(20, phase_of(end, momentum(end))))
      rest = tail(end, 1, velocity, momentum, [&](const Phase& z) { return within(1, z); });
    target_.momentum =
        momentum(rest.empty() ? end : Vec(rest.back().stage(gauss_stages - 1).head<2>()));
  }
  orbit_.insert(orbit_.end(), rest.begin(), rest.end());
  return orbit_.size() - before;
}

double RayOrbit::bend_along_exit(const Phase& z) const {
  const PlaneJet g = jet_at(level_, z.head<2>());
  const Vec along = turned(g.gradient).normalized();
  return z.tail<2>().dot(g.gradient) / g.gradient.squaredNorm() * along.dot(g.hessian * along);
}

/// On an exit: the level vanishes, and the momentum is normal to it.
PhasePlane RayOrbit::end_plane(const Phase& z) const {
  if (slides()) return target_.plane_at(z);
  const PlaneJet g = jet_at(level_, z.head<2>());
  const Vec normal = g.gradient.normalized();
  const Vec along = turned(normal);
  const Vec shift = -g.value / g.gradient.norm() * normal;
  const Vec p = z.tail<2>();
  const double turn = p.dot(normal) / g.gradient.norm() * along.dot(g.hessian * shift);
  PhasePlane plane{{}, phase_of(shift, (turn - p.dot(along)) * along)};
  plane.basis << phase_of(along, bend_along_exit(z) * along), phase_of(Vec::Zero(), normal);
  return plane;
}

LinearManifold RayOrbit::target() const {
  if (slides()) return target_;
  // W is constant on the exit, and its Hessian takes the ray's velocity to the change of p.
  const Vec x = orbit_.back().at(1).head<2>();
  const Vec outward = -jet_at(level_, x).gradient.normalized();
  const Phase z = phase_of(x, h_.uphill_momentum(x, outward).value_or(Vec::Constant(std::nan(""))));
  const Phase field = h_.at(z).field;
  Mat frame;
  frame << turned(outward), field.head<2>();
  const Vec products = frame.transpose() * field.tail<2>();
  const Mat inverse = frame.inverse();
  return {x, z.tail<2>(),
          inverse.transpose() * symmetric(bend_along_exit(z), products[0], products[1]) * inverse};
}

std::vector<double> RayOrbit::remaining_actions() const {
  std::vector<double> remaining(orbit_.size() + 1);
  const Phase end = orbit_.back().at(1);
  if (slides())
    remaining.back() = (end.tail<2>() + target_.momentum).dot(target_.at - end.head<2>()) / 2;
  for (std::size_t k = orbit_.size(); k-- > 0;)
    remaining[k] = remaining[k + 1] + orbit_[k].action();
  return remaining;
}

std::size_t RayOrbit::last_resolved(const std::vector<double>& remaining) const {
  std::size_t k = 0;
  while (k < orbit_.size() && remaining[k + 1] > resolved_action * remaining[0]) ++k;
  return k;
}

std::vector<PlanePoint> RayOrbit::states() const {
  std::vector<PlanePoint> points;
  for (const OrbitStep& step : orbit_) {
    for (int j = 0; j <= gauss_stages; ++j)
      points.push_back(as_point(step.values.col(j).head<2>().cwiseProduct(units_)));
  }
  points.push_back(as_point(orbit_.back().at(1).head<2>().cwiseProduct(units_)));
  return points;
}

bool RayOrbit::accept(Orbit guess) {
  if (guess.size() < 2 || guess.size() > most_orbit_steps) return false;
  const OrbitProblem problem{h_,       source_, [this](const Phase& z) { return end_plane(z); },
                             slides(), box_,    size_};
  std::optional<Orbit> solved = solved_orbit(problem, std::move(guess));
  if (solved) orbit_ = std::move(*solved);
  return solved.has_value();
}

bool RayOrbit::solve() {
  Orbit guess = orbit_;
  for (int round = 0; round < 20 && accept(std::move(guess)); ++round) {
    const std::size_t added = add_tails();
    const std::vector<double> remaining = remaining_actions();
    const std::size_t resolved = kind_ == Ending::saddle ? last_resolved(remaining) : 0;
    guess = halved_where(orbit_, [&](std::size_t k) {
      const bool falls_fast =
          resolved > 0 && k <= resolved && remaining[k + 1] < 0.01 * remaining[k];
      return falls_fast || orbit_[k].roughness() > allowed_roughness * size_;
    });
    if (added > 0 || guess.size() > orbit_.size()) continue;
    const auto rests = [&](const LinearManifold& rest, const Phase& z) {
      return (z.head<2>() - rest.at).norm() < 10 * tail_distance * size_;
    };
    return rests(source_, orbit_.front().at(0)) &&
           (kind_ != Ending::saddle || rests(target_, orbit_.back().at(1))) &&
           std::abs(remaining.back()) < 100 * tail_action * size_ * size_;
  }
  return false;
}

bool RayOrbit::halve() {
  return accept(halved_where(orbit_, [](std::size_t) { return true; }));
}

}  // namespace dynkin::rays
