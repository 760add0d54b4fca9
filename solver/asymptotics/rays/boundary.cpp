#include "solver/asymptotics/rays/boundary.hpp"

#include <algorithm>
#include <numbers>

namespace dynkin::rays {

namespace {

constexpr int survey_directions = 16;

bool is_duplicate(const Foothold& a, const Foothold& b) {
  const double apart = a.second_piece ? 1e-6 : 0.15;
  return a.piece == b.piece && a.second_piece == b.second_piece &&
         (a.at - b.at).norm() <= apart * a.at.norm();
}

}  // namespace

Boundary::Boundary(const Exit& exit, const Chart& chart, int dimension)
    : dimension_(dimension), level_(chart.pulled_back(level_function(exit.condition))) {
  for (const Expression& formula : boundary_pieces(exit.condition)) {
    at_attractor_.push_back(pieces_.emplace_back(chart.pulled_back(formula)).value(Vec::Zero()));
    square_.push_back(!formula.depends_on(0) || !formula.depends_on(1));
  }
}

bool Boundary::is_square(const Foothold& foothold) const {
  return square_[foothold.piece] && square_[foothold.second_piece.value_or(foothold.piece)];
}

double Boundary::offset(std::size_t index, double margin) const {
  return margin * std::max(0.0, at_attractor_[index]);
}

std::optional<Vec> Boundary::settle(const Foothold& near, double margin) const {
  Vec u = near.at;
  double last_length = infinity;
  for (int iteration = 0; iteration < 100 && u.allFinite(); ++iteration) {
    const SmoothFunction::Jet first = pieces_[near.piece].jet(u);
    const double miss = first.value - offset(near.piece, margin);
    Vec step = -miss / first.gradient.squaredNorm() * first.gradient;
    if (near.second_piece) {
      const SmoothFunction::Jet second = pieces_[*near.second_piece].jet(u);
      const Vec along = turned(first.gradient);
      const double second_miss = second.value - offset(*near.second_piece, margin);
      step -= (second_miss + second.gradient.dot(step)) / second.gradient.dot(along) * along;
    }
    u += step;
    const double length = step.norm() / u.norm();
    const bool at_round_off = length < 1e-6 && length >= last_length;
    if (length < 1e-13 || at_round_off) return u;
    last_length = length;
  }
  return std::nullopt;
}

std::optional<Vec> Boundary::landing(const Foothold& foothold) const {
  std::optional<Vec> u = settle(foothold, 0);
  if (!u) return std::nullopt;
  const double slope = pieces_[foothold.piece].jet(*u).gradient.norm();
  const double slack = 1e-10 * std::max(slope * u->norm(), level_.value(Vec::Zero()));
  return level_.value(*u) <= slack ? u : std::nullopt;
}

/// The first few places where a half-line from the attractor crosses a piece, roughly.
std::vector<Vec> Boundary::crossings(std::size_t index, const Vec& heading, double margin) const {
  const auto outside = [&](double radius) {
    return pieces_[index].value(radius * heading) > offset(index, margin);
  };
  constexpr double growth = 1.05;
  std::vector<Vec> found;
  bool side = outside(1e-6);
  for (int k = 0; k < 650 && found.size() < 3; ++k) {
    double near = 1e-6 * std::pow(growth, k);
    double far = near * growth;
    if (outside(far) == side) continue;
    for (int halving = 0; halving < 20; ++halving) {
      (outside((near + far) / 2) == side ? near : far) = (near + far) / 2;
    }
    found.emplace_back((side ? near : far) * heading);
    side = !side;
  }
  return found;
}

std::vector<Foothold> Boundary::guesses_on(std::size_t index, double margin) const {
  std::vector<Foothold> guesses{{Vec::Zero(), index, {}}};
  const int count = dimension_ == 1 ? 2 : survey_directions;
  std::vector<Vec> headings{Vec(1, 0), Vec(-1, 0)};
  for (int k = 1; k < count / 2; ++k) {
    headings.push_back(direction(2 * std::numbers::pi * k / count));
    headings.emplace_back(-headings.back());
  }
  for (const Vec& heading : headings) {
    for (const Vec& at : crossings(index, heading, margin)) guesses.push_back({at, index, {}});
  }
  // A small target slips between the half-lines, so it is approached from all round as well.
  const std::optional<Vec> nearest = settle(guesses.front(), margin);
  if (nearest && guesses.size() <= 4) {
    for (const Vec& heading : headings) {
      guesses.push_back({*nearest + nearest->norm() * heading, index, {}});
    }
  }
  return guesses;
}

std::vector<Foothold> Boundary::survey(double margin) const {
  std::vector<Foothold> found;
  const auto add = [&](Foothold guess) {
    const std::optional<Vec> at = settle(guess, margin);
    if (!at) return;
    guess.at = *at;
    const auto same = [&](const Foothold& other) { return is_duplicate(guess, other); };
    if (std::ranges::none_of(found, same) && landing(guess)) found.push_back(guess);
  };
  for (std::size_t index = 0; index < pieces_.size(); ++index) {
    for (const Foothold& guess : guesses_on(index, margin)) {
      add(guess);
      for (std::size_t other = 0; dimension_ == 2 && other < pieces_.size(); ++other) {
        if (other != index) add({guess.at, std::min(index, other), std::max(index, other)});
      }
    }
  }
  // The best point of a short piece can lie between its corners, where no half-line met it.
  for (const Foothold& corner : std::vector(found)) {
    if (!corner.second_piece) continue;
    add({corner.at, corner.piece, {}});
    add({corner.at, *corner.second_piece, {}});
  }
  std::ranges::stable_sort(found, {}, [](const Foothold& f) { return f.at.norm(); });
  return found;
}

}  // namespace dynkin::rays
