#include "solver/asymptotics/rays/rival_rays.hpp"

#include <algorithm>
#include <numbers>

#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/hyperplanes.hpp"
#include "solver/asymptotics/rays/exit_states.hpp"
#include "solver/asymptotics/rays/lagrangian.hpp"
#include "solver/asymptotics/rays/plane_rate.hpp"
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

/// A ray to solve, or why it has no rate; neither if it is no way out.
struct Verdict {
  std::optional<RayEnd> end{};
  std::string obstacle{};
};

class Rivals {
 public:
  Rivals(const Well& well, const Transition& transition, double least_saddle)
      : well_(well),
        model_(well.problem.model),
        transition_(transition),
        least_saddle_(least_saddle),
        h_(well.problem, RayOrbit::units_of(well)),
        lagrangian_(well, transition.exit),
        obstacles_(obstacle_levels(well, transition.exit)) {
    if (!transition.exit) return;
    goal_ = {well.problem.exits[*transition.exit]};
    pieces_ = geometry::boundary_pieces(goal_[0].condition);
    std::erase_if(pieces_, [](const Expression& piece) { return piece.is_constant(); });
  }

  std::vector<EscapeRate> rates(const std::vector<PlanePoint>& rests) {
    std::vector<RoughRay> rivals = transition_.escape.rivals;
    // Those that were taken to the limit come first.
    std::ranges::stable_sort(
        rivals, {}, [](const RoughRay& r) { return std::pair(r.regularisation, r.action); });
    for (const RoughRay& rough : rivals) {
      if (rough.action < 1.01 * least_ + negligible_action) consider(rough, rests);
    }
    std::vector<EscapeRate> all;
    for (const RayRate& ray : solved_) {
      if (ray.is_minimum) all.push_back(ray.rate);
    }
    // A ray that is no minimum is the pass between two that are.
    const auto pass = std::ranges::find(solved_, false, &RayRate::is_minimum);
    const auto is_lower = [&](const EscapeRate& rate) { return rate.action <= pass->rate.action; };
    if (pass != solved_.end() && std::ranges::none_of(all, is_lower))
      all.push_back(pass->rate);
    else if (pass != solved_.end() && all.size() + unsolved_.size() < 2)
      all.push_back(pass->rate);
    for (const RayRate& ray : unsolved_) {
      if (!is_among(solved_, ray, 3 * same_rough_ray)) all.push_back(ray.rate);
    }
    return all;
  }

 private:
  bool is_among(const std::vector<RayRate>& others, const RayRate& ray, double share) const {
    const double reach = share * std::sqrt(2 * ray.rate.action);
    return std::ranges::any_of(others, [&](const RayRate& other) {
      return std::abs(other.rate.action - ray.rate.action) < share * ray.rate.action &&
             distance_from_line(well_, other.states, ray.middle) < reach &&
             distance_from_line(well_, other.states, ray.states.back()) < 5 * reach;
    });
  }

  void consider(const RoughRay& rough, const std::vector<PlanePoint>& rests) {
    RayRate sketch{unknown_rate(rough.action, "")};
    for (const RayPoint& point :
         RaySolver{well_, lagrangian_, rough.regularisation, 0, {}}.trace(rough.path)) {
      sketch.states.push_back(point.at);
      if (point.action < rough.action / 2) sketch.middle = point.at;
    }
    const auto is_passed = [&](const PlanePoint& rest) {
      return rest != transition_.saddle && rough.action > 0.99 * least_saddle_ &&
             distance_from_line(well_, sketch.states, rest) <
                 passing_distance * well_.linear.coordinates(rest).norm();
    };
    if (is_among(tried_, sketch, same_rough_ray) || std::ranges::any_of(rests, is_passed)) return;
    const Verdict verdict = transition_.saddle
                                ? Verdict{RayEnd{Ending::saddle,
                                                 *transition_.saddle,
                                                 {},
                                                 saddle_layer(model_, *transition_.saddle)}}
                                : end_of(rough, sketch.states.back());
    if (!verdict.end && verdict.obstacle.empty()) return;
    least_ = std::min(least_, rough.action);
    RayRate ray{unknown_rate(rough.action, verdict.obstacle)};
    if (verdict.end) {
      tried_.push_back(sketch);
      ray = plane_rate(well_, h_, *verdict.end, rough);
    }
    if (ray.states.empty() || ray.rate.action > 1.02 * rough.action) {
      const Doubt contact = obstacle_doubt(well_, obstacles_, sketch.states);
      sketch.rate.doubt = std::isinf(contact.size) ? contact : ray.rate.doubt;
      if (!ray.states.empty())
        sketch.rate.doubt = {infinity, "the ray could not be solved closely enough"};
      unsolved_.push_back(sketch);
    } else if (verdict.end && !is_among(solved_, ray, same_solved_ray)) {
      finish(ray, *verdict.end);
      solved_.push_back(std::move(ray));
    }
  }

  Verdict end_of(const RoughRay& rough, const PlanePoint& last) const {
    const geometry::LevelSet piece(pieces_[rough.end.piece], 2);
    const State seed = state_of(last, 2);
    Expression level = piece.formula();
    std::optional<State> on_exit = geometry::projection(piece, seed);
    if (rough.end.second_piece) {
      const geometry::LevelSet other(pieces_[*rough.end.second_piece], 2);
      on_exit = geometry::intersection(piece, other, seed);
      if (!on_exit || !is_corner_minimum(rough, piece, other, as_vec(in_plane(*on_exit))))
        return {};
      level = level + other.formula();
    }
    if (!on_exit) return {{}, "the ray could not be solved closely enough"};
    const PlanePoint at = in_plane(*on_exit);
    const Vec n = jet_at(geometry::LevelSet(level, 2), as_vec(at)).gradient;
    const auto noise = [&](const PlanePoint& x) { return n.dot(noise_at(model_, x) * n); };
    const double usual = noise(well_.attractor);
    // The ray's own end lies a margin inside, where a corner's noise has not yet vanished.
    if (usual > 0 && !(noise(at) > 1e-12 * usual)) {
      if (is_branching_boundary(well_, level, at)) return {RayEnd{Ending::extinction, at, level}};
      return {{}, "the noise vanishes at the exit, and not as a population's does"};
    }
    if (rough.end.second_piece)
      return {{}, "the ray ends in a corner of the exit, at " + describe_point(model_, at)};
    const Vec spread = well_.covariance * n;
    if (!(noise(at) > 1e-12 * well_.rates.slow * n.dot(spread)))
      return {RayEnd{Ending::grazing, at, level}};
    const PlaneVectorFormula drift = in_plane(model_.typed_drift);
    const Vec b(evaluate(drift[0], at), evaluate(drift[1], at));
    if (b.dot(n) > 1e-7 * well_.rates.slow * std::sqrt(n.dot(spread)))
      return {RayEnd{Ending::crossing, at, level}};
    if (least_saddle_ < 1.01 * rough.action) return {};
    return {{}, "the ray leaves the basin at no saddle, as it does over an unstable cycle"};
  }

  /// Whether the exit is the wedge between the pieces, and the action rises along both its edges.
  bool is_corner_minimum(const RoughRay& rough, const geometry::LevelSet& first,
                         const geometry::LevelSet& second, const Vec& corner) const {
    Mat normals;
    normals << jet_at(first, corner).gradient.transpose(),
        jet_at(second, corner).gradient.transpose();
    const Mat whitened = normals * well_.linear.factor();
    const Mat edges = normals.inverse() * whitened.rowwise().norm().asDiagonal();
    const ExitTest goal(goal_);
    for (const double sign : {-1e-4, 1e-4}) {
      if (goal.any(as_point(corner + edges * Vec(sign, -sign)))) return false;
    }
    const Path& path = rough.path;
    const Vec u = path.end();
    const Vec local =
        lagrangian_.at(u, path.velocity(path.size() - 1, shapes_at(1)), rough.regularisation)
            .momentum;
    PlanePoint p{};
    Tape(well_.flattened.state_momentum(), 4)
        .evaluate(std::array{u[0], u[1], local[0], local[1]}, p);
    const Vec rises = -edges.transpose() * as_vec(p);
    return !(rises.minCoeff() < -0.02 * rises.norm());
  }

  /// The share of the spot in which paths leave that may lie beyond the exit's end.
  Doubt spot_doubt(const RayEnd& end, const Vec& at, const Vec& breadth) const {
    const geometry::LevelSet piece(end.level, 2);
    const ExitTest goal(goal_);
    for (const double distance : {0.01, 0.25, 0.5, 1.0, 1.5}) {
      for (const double side : {-distance, distance}) {
        const auto point = geometry::projection(piece, state_of(as_point(at + side * breadth), 2),
                                                -1e-6 * piece.value(well_.attractor));
        if (point && !goal.any(*point))
          return {std::erfc((distance - 0.01) / 2), "the ray ends next to a corner of the exit"};
      }
    }
    return {};
  }

  /// Adds what its end and its surroundings do to the rate.
  void finish(RayRate& ray, const RayEnd& end) const {
    EscapeRate& rate = ray.rate;
    std::vector<PlanePoint> body = ray.states;
    const Vec last = as_vec(body.back());
    const bool in_corner =
        end.kind == Ending::extinction && !geometry::only_variable(end.level) &&
        noise_at(model_, end.at).norm() < 1e-9 * noise_at(model_, well_.attractor).norm();
    if (in_corner) {
      // The walls that meet in the corner are part of it.
      std::erase_if(body, [&](const PlanePoint& at) {
        return well_.linear.coordinates(at).norm() > 0.5 * well_.linear.coordinates(end.at).norm();
      });
    }
    rate.doubt = greater_doubt(rate.doubt, obstacle_doubt(well_, obstacles_, body));
    if (end.kind == Ending::saddle) {
      rate = beyond_saddle(rate, well_, end.saddle, transition_.exit);
      return;
    }
    const geometry::LevelSet piece(end.level, 2);
    const Vec at = as_vec(in_plane(
        geometry::projection(piece, state_of(as_point(last), 2)).value_or(state_of(end.at, 2))));
    const PlaneJet g = jet_at(piece, at);
    const Vec along = turned(g.gradient).normalized();
    const double breadth = 1 / std::sqrt(along.dot(well_.covariance.inverse() * along));
    if (!in_corner) rate.doubt = greater_doubt(rate.doubt, spot_doubt(end, at, breadth * along));
    // On its last turn, a spiral must have missed the exit by much.
    const double turn = -std::expm1(-4 * std::numbers::pi * well_.rates.slow / well_.rates.turning);
    rate.doubt = greater_doubt(
        rate.doubt,
        {1 / (2 * turn * rate.action),
         turn < 0.9 ? "the action gains little in one turn of the spiral" : "the action is small"});
    if (well_.problem.solve.process != Process::chain) return;
    const Vec rates_at = end.kind == Ending::extinction ? last : at;
    rate = with_overshoot(
        rate, well_,
        {*transition_.exit, at, rates_at, g.gradient, piece.is_flat(), breadth, in_corner});
  }

  const Well& well_;
  const Model& model_;
  const Transition& transition_;
  double least_saddle_;
  Hamiltonian h_;
  Lagrangian lagrangian_;
  std::vector<Expression> obstacles_;
  std::vector<Exit> goal_;
  std::vector<Expression> pieces_;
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
