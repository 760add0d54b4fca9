#include "solver/asymptotics/rays/passages.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "models/geometry/feller.hpp"
#include "models/geometry/hyperplanes.hpp"
#include "models/geometry/jumps.hpp"
#include "solver/asymptotics/rays/line_rates.hpp"
#include "solver/asymptotics/rays/rival_rays.hpp"
#include "solver/flow/trajectory.hpp"

namespace dynkin::rays {

namespace {

State towards_attractor(const Well& well, const PlanePoint& from) {
  return state_of(as_point(as_vec(well.attractor) - as_vec(from)), well.problem.model.dimension());
}

bool exits_meet_at(const Well& well, const PlanePoint& at) {
  return std::ranges::count_if(well.problem.exits, [&](const Exit& exit) {
           const Expression level = level_function(exit.condition);
           return evaluate(level, at) <= 1e-6 * evaluate(level, well.attractor);
         }) > 1;
}

/// A chain's jumps must be small against its spread, which those of a gene that is on or off are
/// not.
Doubt lattice_doubt(const Well& well) {
  const Model& model = well.problem.model;
  Doubt doubt;
  for (int i = 0; i < model.dimension() && well.problem.solve.process == Process::chain; ++i) {
    const double size = std::pow(geometry::largest_jump(model, i), 2) / (2 * well.covariance(i, i));
    doubt = greater_doubt(doubt, {size, fmt::format("the jumps of {} are large against its spread",
                                                    model.variables[i])});
  }
  return doubt;
}

/// Where the paths go once they have crossed a saddle.
Passage passage_over(const Well& well, const Transition& transition, EscapeRate rate) {
  const Model& model = well.problem.model;
  const PlanePoint end = transition.escape.ray.back().at;
  const auto astray = [&](std::string_view fate) {
    return Passage{
        unknown_rate(rate.action, fmt::format("past the saddle at {}, paths {}",
                                              describe_point(model, *transition.saddle), fate))};
  };
  if (transition.basin) return {std::move(rate), {}, transition.basin};
  if (!transition.exit)
    return astray("reach neither an exit nor an attractor with rays of its own");
  if (transition.only_tends) {
    const geometry::FellerTest test(model,
                                    level_function(well.problem.exits[*transition.exit].condition));
    const geometry::BoundaryBehaviour side =
        test.at(state_of(end, model.dimension()), towards_attractor(well, end));
    if (!side.attainable)
      return astray("tend to the exit, where the noise fades too fast to reach it");
  }
  return {std::move(rate), transition.exit, {}, exits_meet_at(well, end)};
}

/// A side on which a variable has died out keeps the paths. Unless the flow along it leads to an
/// exit, they may stay for longer than the escape took.
std::vector<Passage> passages_to_sides(const Well& well) {
  const Case& problem = well.problem;
  const int dimension = problem.model.dimension();
  const ExitTest exits(problem.exits);
  std::vector<Passage> traps;
  for (int i = 0; i < dimension; ++i) {
    for (const geometry::DegenerateSide& side : well.flattened.sides(i)) {
      if (std::isinf(side.position) ||
          !geometry::is_invariant_hyperplane(problem.model, i, side.position))
        continue;
      PlanePoint at = well.attractor;
      bool barred = false;
      for (int k = 1; k <= 100 && !barred; ++k) {
        at[i] = std::lerp(well.attractor[i], side.position, k / 100.0);
        barred = exits.any(at);
      }
      const State point = state_of(at, dimension);
      if (barred ||
          !geometry::SideTest(problem.model).at(point, i, well.attractor[i] - at[i]).attainable)
        continue;
      const flow::Flow flow(problem);
      const flow::Trajectory rest = follow(flow, point);
      if (rest.fate == flow::Fate::exit || flow.exit_at(rest.points.back())) continue;
      traps.push_back({unknown_rate(
          std::nan(""), fmt::format("paths can stay for good on {} = {:g}, which is no exit",
                                    problem.model.variables[i], side.position))});
    }
  }
  return traps;
}

/// A chain's threshold may lie a few states from its exit, where only the states themselves tell.
EscapeRate line_rate_over(const Well& well, const Transition& transition) {
  const SaddleLayer layer = saddle_layer(well.problem.model, *transition.saddle);
  EscapeRate across = beyond_saddle(line_rate_across(well, layer), well, layer, transition.exit);
  if (well.problem.solve.process != Process::chain || !transition.exit) return across;
  const double boundary = transition.escape.ray.back().at[0];
  // The states reach past the saddle's layer only if it is nearer than they are to the attractor.
  if (10 * std::abs(layer.at[0] - boundary) > std::abs(well.attractor[0] - boundary) ||
      (across.is_known() && across.doubt.size < 0.01))
    return across;
  EscapeRate matched = line_rate_to(well, *transition.exit, boundary);
  const bool is_better =
      matched.is_known() && !(matched.log.error > across.doubt.size / 3 + across.log.error);
  return is_better ? matched : across;
}

/// On each side, whichever of a saddle and an exit comes first.
std::vector<Passage> passages_on_line(const Well& well,
                                      const std::vector<Transition>& transitions) {
  struct Way {
    double distance = infinity;
    PlanePoint at{};
    const Transition* transition = nullptr;
  };
  std::array<Way, 2> ways;
  const auto offer = [&](const Transition& transition, const PlanePoint& at) {
    Way& way = ways[at[0] > well.attractor[0] ? 1 : 0];
    const double distance = std::abs(at[0] - well.attractor[0]);
    if (distance < (1 - 1e-9) * way.distance) way = {distance, at, &transition};
  };
  for (const Transition& transition : transitions) {  // those over saddles come first
    if (std::isinf(transition.escape.action.value)) continue;
    if (transition.saddle) offer(transition, *transition.saddle);
    if (transition.saddle || !transition.exit) continue;
    for (const BoundaryPoint& point :
         ExitBoundary(well.problem.exits[*transition.exit], well.linear, 1).sample(0)) {
      const PlanePoint at = well.linear.rounded_state(point.at);
      if (well.contains(at, -1e-9)) offer(transition, at);
    }
  }
  const Doubt wall = obstacle_doubt(well, wall_levels(well), {&well.attractor, 1});
  std::vector<Passage> passages;
  for (const auto& [distance, at, transition] : ways) {
    if (transition == nullptr) continue;
    if (!transition->saddle) {
      passages.push_back({line_rate_to(well, *transition->exit, at[0]),
                          transition->exit,
                          {},
                          exits_meet_at(well, at)});
    } else if (transition->escape.ray.empty()) {
      passages.push_back({unknown_rate(std::nan(""), "no ray was found to a saddle")});
    } else {
      passages.push_back(passage_over(well, *transition, line_rate_over(well, *transition)));
    }
    passages.back().rate.doubt = greater_doubt(passages.back().rate.doubt, wall);
  }
  return passages;
}

std::vector<EscapeRate> rates_in_plane(const Well& well, const Transition& transition,
                                       const std::vector<Transition>& transitions,
                                       std::vector<PlanePoint> rests) {
  const double action = transition.escape.action.value;
  if (made_definite(well.covariance, 1) != well.covariance) {
    if (std::isinf(action)) return {};
    return {unknown_rate(action, "the noise spreads in one direction only about the attractor")};
  }
  std::erase(rests, well.attractor);
  double least_saddle = infinity;
  for (const Transition& other : transitions) {
    if (transition.saddle || !other.saddle || other.exit != transition.exit) continue;
    rests.push_back(*other.saddle);
    least_saddle = std::min(least_saddle, other.escape.action.value);
  }
  return rival_rates(well, transition, rests, least_saddle);
}

std::vector<Passage> passages_in_plane(const Well& well, const std::vector<Transition>& transitions,
                                       const std::vector<PlanePoint>& attractors) {
  std::vector<Passage> passages;
  for (const Transition& transition : transitions) {
    const double action = transition.escape.action.value;
    if (std::isnan(action)) {
      passages.push_back({unknown_rate(action, transition.saddle ? "no ray was found to a saddle"
                                                                 : "no ray was found to an exit")});
      continue;
    }
    for (EscapeRate& rate : rates_in_plane(well, transition, transitions, attractors)) {
      passages.push_back(transition.saddle ? passage_over(well, transition, std::move(rate))
                                           : Passage{std::move(rate), transition.exit});
    }
  }
  return passages;
}

}  // namespace

std::vector<Passage> passages_from(const Well& well, const std::vector<Transition>& transitions,
                                   const std::vector<PlanePoint>& attractors) {
  std::vector<Passage> passages = passages_to_sides(well);
  if (!passages.empty()) return passages;
  passages = well.problem.model.dimension() == 1 ? passages_on_line(well, transitions)
                                                 : passages_in_plane(well, transitions, attractors);
  const Doubt coarse = lattice_doubt(well);
  for (Passage& passage : passages) {
    EscapeRate& rate = passage.rate;
    passage.relaxation = well.rates.slow;
    if (std::isinf(rate.doubt.size)) continue;
    const Doubt strong{1 / (2 * rate.action), "the action is small"};
    rate.doubt =
        strong.size >= 1 ? strong : greater_doubt(greater_doubt(strong, coarse), rate.doubt);
    if (rate.doubt.size < 1 && !(rate.log.error < 0.5 && std::isfinite(rate.log.value)))
      rate.doubt = {infinity, "the transport equation could not be solved closely enough"};
  }
  return passages;
}

}  // namespace dynkin::rays
