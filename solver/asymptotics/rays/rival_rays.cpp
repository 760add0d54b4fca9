#include "solver/asymptotics/rays/rival_rays.hpp"

#include <algorithm>

#include "solver/asymptotics/rays/ray_ends.hpp"
#include "solver/asymptotics/rays/ray_solver.hpp"

namespace dynkin::rays {

namespace {

/// Above the least action by this, a ray adds nothing to the rate.
constexpr double negligible_action = 16;
// Rays are the same if they are this close, as a share of their length.
constexpr double same_rough_ray = 0.02;
constexpr double same_solved_ray = 0.003;
constexpr double passing_distance = 0.04;

/// In standard deviations.
double distance_from_line(const Well& well, const std::vector<PlanePoint>& line,
                          const PlanePoint& point) {
  const Mat whitening = well.linear.factor().inverse();
  double least = infinity;
  for (std::size_t k = 1; k < line.size(); ++k) {
    const Vec from = whitening * (as_vec(point) - as_vec(line[k - 1]));
    const Vec step = whitening * (as_vec(line[k]) - as_vec(line[k - 1]));
    const double place =
        step.isZero(0) ? 0 : std::clamp(from.dot(step) / step.squaredNorm(), 0.0, 1.0);
    least = std::min(least, (from - place * step).norm());
  }
  return least;
}

class Rivals {
 public:
  Rivals(const Well& well, const Transition& transition, double least_saddle)
      : well_(well),
        transition_(transition),
        least_saddle_(least_saddle),
        h_(well.problem, RayOrbit::units_of(well)),
        lagrangian_(well, transition.exit),
        ends_(well, h_, transition, least_saddle) {}

  std::vector<EscapeRate> rates(const std::vector<PlanePoint>& rests) {
    std::vector<RoughRay> rivals = transition_.escape.rivals;
    // Those that were taken to the limit come first.
    std::ranges::stable_sort(
        rivals, {}, [](const RoughRay& r) { return std::pair(r.regularisation, r.action); });
    double counted = least_saddle_;  // the least action that has a rate, here or elsewhere
    for (const RoughRay& rough : rivals) {
      if (rough.action > 1.01 * least_ + negligible_action) continue;
      RayRate sketch = sketch_of(rough);
      if (passes(sketch, rests)) {
        counted = std::min(counted, rough.action);
      } else if (!is_among(tried_, sketch, same_rough_ray) &&
                 (solved_.empty() || !ends_.turns_back(sketch.states))) {
        solve(rough, std::move(sketch));
      }
    }
    std::vector<EscapeRate> all;
    for (const RayRate& ray : solved_) {
      if (ray.is_minimum) all.push_back(ray.rate);
    }
    for (const RayRate& ray : unsolved_) {
      if (!is_among(solved_, ray, 3 * same_rough_ray)) all.push_back(ray.rate);
    }
    // A ray that is no minimum is the pass between two that are. If they are missing, it stands for
    // them, with its doubt.
    const auto pass = std::ranges::find(solved_, false, &RayRate::is_minimum);
    const auto is_lower = [&](const EscapeRate& rate) { return rate.action <= pass->rate.action; };
    if (pass != solved_.end() && (all.size() < 2 || std::ranges::none_of(all, is_lower)))
      all.push_back(pass->rate);
    for (const EscapeRate& rate : all) counted = std::min(counted, rate.action);
    const double least = transition_.escape.action.value;
    if (1.02 * least < counted) all.push_back(unknown_rate(least, unsolved_ray));
    return all;
  }

 private:
  RayRate sketch_of(const RoughRay& rough) const {
    RayRate sketch{unknown_rate(rough.action, unsolved_ray)};
    for (const RayPoint& point :
         RaySolver{well_, lagrangian_, rough.regularisation, 0, {}}.trace(rough.path)) {
      sketch.states.push_back(point.at);
      if (point.action < rough.action / 2) sketch.middle = point.at;
    }
    return sketch;
  }

  bool is_among(const std::vector<RayRate>& others, const RayRate& ray, double share) const {
    const double reach = share * std::sqrt(2 * ray.rate.action);
    return std::ranges::any_of(others, [&](const RayRate& other) {
      return std::abs(other.rate.action - ray.rate.action) < share * ray.rate.action &&
             distance_from_line(well_, other.states, ray.middle) < reach &&
             distance_from_line(well_, other.states, ray.states.back()) < 5 * reach;
    });
  }

  bool passes(const RayRate& sketch, const std::vector<PlanePoint>& rests) const {
    const auto is_passed = [&](const PlanePoint& rest) {
      return distance_from_line(well_, sketch.states, rest) <
             passing_distance * well_.linear.coordinates(rest).norm();
    };
    return std::ranges::any_of(rests, is_passed);
  }

  void solve(const RoughRay& rough, RayRate sketch) {
    const auto [end, obstacle] = ends_.verdict_on(rough, sketch.states.back());
    if (!end && obstacle.empty()) return;
    sketch.rate.doubt.reason = obstacle;
    if (end) {
      tried_.push_back(sketch);
      RayRate ray = plane_rate(well_, h_, *end, rough);
      if (!ray.states.empty() && ray.rate.action < 1.02 * rough.action) {
        least_ = std::min(least_, ray.rate.action);
        ray.rate = ends_.finished(ray, *end);
        if (!is_among(solved_, ray, same_solved_ray)) solved_.push_back(std::move(ray));
        return;
      }
      const Doubt contact = ends_.contact_of(sketch.states, *end);
      sketch.rate.doubt = std::isinf(contact.size) ? contact
                          : ray.states.empty()     ? ray.rate.doubt
                                                   : Doubt{infinity, unsolved_ray};
    }
    // Where the search itself gave up above a better ray, there need be no minimum at all.
    if (rough.converged || rough.action < std::min(least_, least_saddle_))
      unsolved_.push_back(std::move(sketch));
    least_ = std::min(least_, rough.action);
  }

  const Well& well_;
  const Transition& transition_;
  double least_saddle_;
  Hamiltonian h_;
  Lagrangian lagrangian_;
  RayEnds ends_;
  double least_ = infinity;
  std::vector<RayRate> tried_;
  std::vector<RayRate> solved_;
  std::vector<RayRate> unsolved_;
};

}  // namespace

std::vector<EscapeRate> rival_rates(const Well& well, const Transition& transition,
                                    const std::vector<PlanePoint>& rests, double least_saddle) {
  return Rivals(well, transition, least_saddle).rates(rests);
}

}  // namespace dynkin::rays
