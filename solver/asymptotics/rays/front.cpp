#include "solver/asymptotics/rays/front.hpp"

#include <algorithm>
#include <numbers>

namespace dynkin::rays {

namespace {

constexpr double level_tolerance = 2e-3;
constexpr double smooth_turn = 0.35;  // radians, between neighbours' normals
constexpr std::size_t most_members = 160;

double turn_between(const SolvedRay& a, const SolvedRay& b) {
  return std::abs(std::atan2(turned(a.momentum).dot(b.momentum), a.momentum.dot(b.momentum)));
}

/// The cubic from the end of `a` to that of `b` that is normal to their momenta.
Vec along_contour(const SolvedRay& a, const SolvedRay& b, double t) {
  const Vec chord = b.path.end() - a.path.end();
  Vec u = a.path.end() + t * chord;
  if (turn_between(a, b) > 2 * smooth_turn) return u;
  const auto bulge = [&](const SolvedRay& ray) -> Vec {
    return -chord.dot(ray.momentum) / ray.momentum.squaredNorm() * ray.momentum;
  };
  return u + t * (1 - t) * ((1 - t) * bulge(a) - t * bulge(b));
}

}  // namespace

Front::Front(const Well& well, double level)
    : well_(well), lagrangian_(well, std::nullopt), exits_(well.problem.exits), level_(level) {
  const bool plane = well.problem.model.dimension() == 2;
  const int count = plane ? 20 : 2;
  for (int k = 0; k < count; ++k) {
    // Off any line of symmetry, where a ray need not be the best one.
    Vec end =
        std::sqrt(2 * level) * direction(2 * std::numbers::pi * k / count + (plane ? 0.1 : 0));
    for (int halving = 0; halving < 10 && !is_free(end); ++halving) end /= 2;
    const SolvedRay ray = solver().resolve(linear_ray(well, end));
    if (std::isfinite(ray.action)) members_.push_back(raised(ray));
  }
}

RaySolver Front::solver() const { return {well_, lagrangian_, 1e-4, level_tolerance, {}, 1000}; }

SolvedRay Front::moved(const SolvedRay& from, const Vec& end) const {
  const RaySolver newton = solver();
  const SolvedRay ray = newton.resolve(newton.moved(from.path, end));
  return ray.mistiming > level_tolerance * ray.action ? newton.solve(ray.path) : ray;
}

bool Front::is_free(const Vec& u) const {
  const Point state = well_.chart.state(u);
  const bool mirrored = (well_.chart.coordinates(state) - u).norm() > 1e-3 * u.norm();
  return well_.contains(state, 1e-2) && !exits_.any(state) && !mirrored;
}

Vec Front::place_of(const Member& member) const {
  return well_.linear.coordinates(well_.chart.state(member.ray.path.end()));
}

/// Newton's method on sqrt(2 Q), which is nearly linear in the end.
Front::Member Front::raised(SolvedRay ray) const {
  int checks = 0;  // steps that were cut short by the edge of the region, or got no nearer
  for (int k = 0; k < 12 && checks < 3; ++k) {
    if (std::abs(ray.action - level_) <= level_tolerance * level_) {
      return {ray, is_free(ray.path.end())};
    }
    const Vec end = ray.path.end();
    const double radius = std::sqrt(2 * ray.action);
    Vec step =
        radius * (std::sqrt(2 * level_) - radius) / ray.momentum.squaredNorm() * ray.momentum;
    step *= std::min(1.0, 0.6 * end.norm() / step.norm());
    if (!is_free(end + step)) {
      Vec free = Vec::Zero();
      for (int halving = 0; halving < 10; ++halving) {
        step /= 2;
        if (is_free(end + free + step)) free += step;
      }
      step = free;
      checks += 2;
    }
    SolvedRay next = moved(ray, end + step);
    if (!std::isfinite(next.action)) break;
    // Beyond a saddle Q is flat, and the level may be nowhere near.
    if (std::abs(next.action - level_) > 0.9 * std::abs(ray.action - level_)) ++checks;
    ray = std::move(next);
  }
  return {ray, false};
}

/// Where rays cross, the contour has a corner, and either neighbour's family may be the lower.
Front::Member Front::between(const Member& a, const Member& b) const {
  const bool both = a.live && b.live;
  const Vec middle =
      both ? along_contour(a.ray, b.ray, 0.5) : Vec((a.ray.path.end() + b.ray.path.end()) / 2);
  const auto from = [&](const Member& m) { return moved(m.ray, middle); };
  SolvedRay ray = from(a.live ? a : b);
  if (both && turn_between(a.ray, b.ray) > 2 * smooth_turn) {
    ray = std::min(ray, from(b), [](const auto& x, const auto& y) { return x.action < y.action; });
  }
  return std::isfinite(ray.action) ? raised(std::move(ray)) : Member{ray, false};
}

bool Front::is_coarse(const Member& a, const Member& b, double perimeter) const {
  const double gap = (place_of(a) - place_of(b)).norm() / perimeter;
  if (a.live != b.live) return gap > 0.01;
  return a.live && (gap > 0.08 || (gap > 0.004 && turn_between(a.ray, b.ray) > smooth_turn));
}

/// Two families of rays that have run through each other leave a stretch that goes backwards.
void Front::drop_overtaken() {
  for (std::size_t k = 0; k < members_.size() && members_.size() > 8;) {
    const std::size_t next = (k + 1) % members_.size();
    const Member& a = members_[k];
    const Member& b = members_[next];
    const Vec normal = a.ray.momentum.normalized() + b.ray.momentum.normalized();
    if (!a.live || !b.live || turned(normal).dot(b.ray.path.end() - a.ray.path.end()) >= 0) {
      ++k;
      continue;
    }
    for (const std::size_t index : {std::max(k, next), std::min(k, next)}) {
      members_.erase(members_.begin() + static_cast<std::ptrdiff_t>(index));
    }
    k = 0;
  }
}

bool Front::fill_gaps() {
  const std::size_t count = members_.size();
  double perimeter = 0;
  for (std::size_t k = 0; k < count; ++k) {
    perimeter += (place_of(members_[(k + 1) % count]) - place_of(members_[k])).norm();
  }
  std::vector<Member> filled;
  for (std::size_t k = 0; k < count; ++k) {
    const Member& next = members_[(k + 1) % count];
    filled.push_back(members_[k]);
    if (!is_coarse(members_[k], next, perimeter)) continue;
    Member added = between(members_[k], next);
    if (std::isfinite(added.ray.action)) filled.push_back(std::move(added));
  }
  members_ = std::move(filled);
  return members_.size() > count;
}

void Front::advance(double level) {
  level_ = level;
  for (Member& member : members_) {
    if (member.live) member = raised(std::move(member.ray));
  }
  if (well_.problem.model.dimension() == 1) return;
  drop_overtaken();
  for (int round = 0; round < 6 && members_.size() < most_members && fill_gaps(); ++round) {
    drop_overtaken();
  }
}

std::vector<std::vector<Point>> Front::contour() const {
  const std::size_t count = members_.size();
  const std::size_t first = std::ranges::find(members_, false, &Member::live) - members_.begin();
  const bool plane = well_.problem.model.dimension() == 2;
  std::vector<std::vector<Point>> lines(1);
  for (std::size_t k = first; k < first + count; ++k) {
    const Member& a = members_[k % count];
    const Member& b = members_[(k + 1) % count];
    if (!a.live) continue;
    const int parts = plane && b.live ? 4 : 1;
    for (int part = 0; part < parts; ++part) {
      lines.back().push_back(well_.chart.state(along_contour(a.ray, b.ray, 1.0 * part / parts)));
    }
    if (parts == 1) lines.emplace_back();
  }
  if (!lines.back().empty()) lines.back().push_back(lines.back().front());
  std::erase_if(lines, [&](const auto& line) { return line.size() < (plane ? 2U : 1U); });
  return lines;
}

std::vector<Ray> Front::fan(int count) const {
  std::vector<Ray> rays;
  if (well_.problem.model.dimension() == 1 || members_.empty()) {
    for (const Member& member : members_) rays.push_back(solver().trace(member.ray.path));
    return rays;
  }
  // Lengths as a plot shows them, with each axis in its own standard deviations.
  const Mat to_plot = well_.linear.factor().rowwise().normalized();
  const auto member = [&](std::size_t k) -> const Member& { return members_[k % members_.size()]; };
  std::vector<double> arc{0};
  for (std::size_t k = 0; k < members_.size(); ++k) {
    arc.push_back(arc.back() + (to_plot * (place_of(member(k + 1)) - place_of(member(k)))).norm());
  }
  for (int j = 0; j < count; ++j) {
    const double wanted = arc.back() * (j + 0.5) / count;
    const std::size_t k = std::ranges::upper_bound(arc, wanted) - arc.begin() - 1;
    const double t = (wanted - arc[k]) / (arc[k + 1] - arc[k]);
    const Member& a = member(k);
    const Member& b = member(k + 1);
    const Point end = a.live && b.live
                          ? well_.chart.state(along_contour(a.ray, b.ray, t))
                          : well_.linear.state((1 - t) * place_of(a) + t * place_of(b));
    const SolvedRay ray = solver().pull((t < 0.5 ? a : b).ray, end);
    if (std::isfinite(ray.action)) rays.push_back(solver().trace(ray.path));
  }
  return rays;
}

}  // namespace dynkin::rays
