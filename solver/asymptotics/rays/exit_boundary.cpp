#include "solver/asymptotics/rays/exit_boundary.hpp"

#include <algorithm>
#include <numbers>

#include "models/geometry/bisection.hpp"
#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/hyperplanes.hpp"

namespace dynkin::rays {

namespace {

constexpr int sampled_directions = 16;

bool is_duplicate(const BoundaryPoint& a, const BoundaryPoint& b) {
  const double apart = a.second_piece ? 1e-6 : 0.15;
  return a.piece == b.piece && a.second_piece == b.second_piece &&
         (a.at - b.at).norm() <= apart * a.at.norm();
}

}  // namespace

ExitBoundary::ExitBoundary(const Exit& exit, const LocalCoordinates& local, int dimension)
    : dimension_(dimension), level_(local.pulled_back(level_function(exit.condition)), 2) {
  for (const geometry::BoundaryPiece& piece : geometry::smooth_pieces({&exit, 1})) {
    pieces_.emplace_back(local.pulled_back(piece.level), 2);
    at_attractor_.push_back(pieces_.back().value(PlanePoint{}));
    axis_aligned_.push_back(geometry::only_variable(piece.level).has_value());
  }
}

bool ExitBoundary::is_axis_aligned(const BoundaryPoint& point) const {
  return axis_aligned_[point.piece] && axis_aligned_[point.second_piece.value_or(point.piece)];
}

double ExitBoundary::offset(std::size_t index, double margin) const {
  return margin * std::max(0.0, at_attractor_[index]);
}

std::optional<Vec> ExitBoundary::project(const BoundaryPoint& near, double margin) const {
  const State seed{near.at[0], near.at[1]};
  const geometry::LevelSet& piece = pieces_[near.piece];
  const double height = offset(near.piece, margin);
  const std::optional<State> u =
      near.second_piece ? geometry::intersection(piece, pieces_[*near.second_piece], seed, height,
                                                 offset(*near.second_piece, margin))
                        : geometry::projection(piece, seed, height);
  return u ? std::optional(as_vec(in_plane(*u))) : std::nullopt;
}

std::optional<Vec> ExitBoundary::on_exit(const BoundaryPoint& point) const {
  std::optional<Vec> u = project(point, 0);
  if (!u) return std::nullopt;
  const double slope = piece_at(point.piece, *u).gradient.norm();
  const double slack = 1e-10 * std::max(slope * u->norm(), level_.value(PlanePoint{}));
  return level_.value(as_point(*u)) <= slack ? u : std::nullopt;
}

/// The first few places where a half-line from the attractor crosses a piece, roughly.
std::vector<Vec> ExitBoundary::crossings(std::size_t index, const Vec& heading,
                                         double margin) const {
  const auto outside = [&](double radius) {
    return pieces_[index].value(as_point(radius * heading)) > offset(index, margin);
  };
  constexpr double growth = 1.05;
  std::vector<Vec> found;
  bool side = outside(1e-6);
  for (int k = 0; k < 650 && found.size() < 3; ++k) {
    const double near = 1e-6 * std::pow(growth, k);
    const double far = near * growth;
    if (outside(far) == side) continue;
    const geometry::Bracket ends =
        side ? geometry::Bracket{far, near} : geometry::Bracket{near, far};
    found.emplace_back(geometry::bisect(ends, 20, outside).holds * heading);
    side = !side;
  }
  return found;
}

std::vector<BoundaryPoint> ExitBoundary::guesses_on(std::size_t index, double margin) const {
  std::vector<BoundaryPoint> guesses{{Vec::Zero(), index, {}}};
  const int count = dimension_ == 1 ? 2 : sampled_directions;
  std::vector<Vec> headings{Vec(1, 0), Vec(-1, 0)};
  for (int k = 1; k < count / 2; ++k) {
    headings.push_back(direction(2 * std::numbers::pi * k / count));
    headings.emplace_back(-headings.back());
  }
  for (const Vec& heading : headings) {
    for (const Vec& at : crossings(index, heading, margin)) guesses.push_back({at, index, {}});
  }
  // A small target slips between the half-lines, so it is approached from all round as well.
  const std::optional<Vec> nearest = project(guesses.front(), margin);
  if (nearest && guesses.size() <= 4) {
    for (const Vec& heading : headings) {
      guesses.push_back({*nearest + nearest->norm() * heading, index, {}});
    }
  }
  return guesses;
}

std::vector<BoundaryPoint> ExitBoundary::sample(double margin) const {
  std::vector<BoundaryPoint> found;
  const auto add = [&](BoundaryPoint guess) {
    const std::optional<Vec> at = project(guess, margin);
    if (!at) return;
    guess.at = *at;
    const auto same = [&](const BoundaryPoint& other) { return is_duplicate(guess, other); };
    if (std::ranges::none_of(found, same) && on_exit(guess)) found.push_back(guess);
  };
  for (std::size_t index = 0; index < pieces_.size(); ++index) {
    for (const BoundaryPoint& guess : guesses_on(index, margin)) {
      add(guess);
      for (std::size_t other = 0; dimension_ == 2 && other < pieces_.size(); ++other) {
        if (other != index) add({guess.at, std::min(index, other), std::max(index, other)});
      }
    }
  }
  // The best point of a short piece can lie between its corners, where no half-line met it.
  for (const BoundaryPoint& corner : std::vector(found)) {
    if (!corner.second_piece) continue;
    add({corner.at, corner.piece, {}});
    add({corner.at, *corner.second_piece, {}});
  }
  std::ranges::stable_sort(found, {}, [](const BoundaryPoint& f) { return f.at.norm(); });
  return found;
}

}  // namespace dynkin::rays
