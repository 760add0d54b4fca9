#include "solver/backward/states/exit_flows.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/backward/generator/rewards.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin::backward {

namespace {

/// Of an exit's probability.
constexpr double least_listed_chance = 1e-13;
constexpr double sum_round_off = 1e-13;

double total_of(const Vector& chances) {
  return sum_over_ranks(Sharing::all_ranks, std::reduce(chances.begin(), chances.end()));
}

}  // namespace

ExitFlows::ExitFlows(const StateLevel& level, Moves& moves) {
  const Tape typed(moves.problem().typed_point);
  State place = State::zero(static_cast<int>(typed.output_count()));
  exits_.assign(level.generator().exit_count, {StateSet(place.dimension())});
  for_each_exit_jump(level, moves, [&](int row, int exit, std::span<const double> to, double rate) {
    typed.evaluate(to, place);
    exits_[exit].flows.push_back({row, exits_[exit].places.insert(place), rate});
  });
  for (ExitPlaces& exit : exits_)
    exit.box = box_about(exit.places.coordinates(), place.dimension(), Sharing::all_ranks);
}

Vector ExitFlows::ExitPlaces::chances(const auto& time_in) const {
  Vector all(places.size());
  for (const auto& [row, place, rate] : flows) all[place] += rate * std::max(time_in(row), 0.0);
  return all;
}

State ExitFlows::ExitPlaces::sums(const Vector& chances, const State& centre, int power) const {
  State all = State::zero(centre.dimension());
  for (int p = 0; p < places.size(); ++p) {
    for (int i = 0; i < centre.dimension(); ++i) {
      const double offset = places[p][i] - centre[i];
      all[i] += chances[p] * (power == 1 ? offset : offset * offset);
    }
  }
  ranks::sum(all);
  return all;
}

// About a value that it takes, a variable that has only one comes out exact.
State ExitFlows::ExitPlaces::mean(const Vector& chances) const {
  State centre = State::zero(places.dimension());
  for (int i = 0; i < centre.dimension(); ++i)
    centre[i] = std::min(std::max(0.0, box[i].lower), box[i].upper);
  const State offsets = sums(chances, centre, 1);
  const double total = total_of(chances);
  for (int i = 0; i < centre.dimension(); ++i) centre[i] += offsets[i] / total;
  return centre;
}

std::vector<double> ExitFlows::goals(const Vector& times, double least) const {
  std::vector<double> all;
  for (const ExitPlaces& exit : exits_) {
    const Vector chances = exit.chances([&](int row) { return times[row]; });
    const Vector rates = exit.chances([](int /*row*/) { return 1.0; });
    const double chance = total_of(chances);
    const double rate = total_of(rates);
    if (rate == 0) continue;
    all.push_back(std::max(chance, least) / rate);
    if (!(chance > least)) continue;
    const State mean = exit.mean(chances);
    const State squares = exit.sums(chances, mean, 2);
    const State weights = exit.sums(rates, mean, 2);
    for (int i = 0; i < mean.dimension(); ++i) {
      if (weights[i] > 0) all.push_back(squares[i] / weights[i]);
    }
  }
  return all;
}

std::vector<PointMoments> ExitFlows::moments(int exit, const BoundedSolution& times) const {
  const ExitPlaces& own = exits_[exit];
  const Vector chances = own.chances([&](int row) { return times.values[row]; });
  const Vector errors = own.chances([&](int row) { return times.error_of(times.values[row]); });
  std::vector<PointMoments> all(own.places.dimension());
  const double chance = total_of(chances);
  if (!(chance > 0)) return all;
  const double doubt = total_of(errors) / chance + sum_round_off;
  const State mean = own.mean(chances);
  const State squares = own.sums(chances, mean, 2);
  const State missed = own.sums(errors, mean, 2);
  for (std::size_t i = 0; i < all.size(); ++i) {
    const double variance = squares[i] / chance;
    const double missed_square = missed[i] / chance + sum_round_off * variance;
    const double reach = std::max(own.box[i].upper - mean[i], mean[i] - own.box[i].lower);
    // By the Cauchy-Schwarz inequality.
    const double mean_error =
        std::sqrt(doubt * missed_square) + (reach > 0 ? sum_round_off * std::abs(mean[i]) : 0);
    all[i] = {{mean[i], mean_error}, {variance, missed_square + doubt * variance}, reach};
  }
  return all;
}

ExitLaw ExitFlows::law(int exit, const Vector& times) const {
  const ExitPlaces& own = exits_[exit];
  const Vector chances = own.chances([&](int row) { return times[row]; });
  const double least = least_listed_chance * total_of(chances);
  ExitTally tally;
  for (int p = 0; p < own.places.size(); ++p) {
    if (chances[p] > least) tally.add(0, own.places[p], chances[p]);
  }
  return std::move(tally.laws(1, Sharing::all_ranks).front());
}

void for_each_exit_jump(const StateLevel& level, Moves& moves, const ExitJumpVisit& visit) {
  std::vector<int> rows;
  for (const Outflow& outflow : level.generator().outflows) {
    if (outflow.outcome < level.generator().exit_count &&
        (rows.empty() || rows.back() != outflow.row))
      rows.push_back(outflow.row);
  }
  moves.from_each(level.states(), rows, [&](int row, std::span<const Move> out) {
    for (const Move& move : out) {
      if (move.end != Move::End::exit) continue;
      const std::vector<double> shares = moves.exits().shares(move.to);
      for (int k = 0; k < std::ssize(shares); ++k) {
        if (shares[k] > 0) visit(row, k, move.to, shares[k] * move.rate);
      }
    }
  });
}

}  // namespace dynkin::backward
