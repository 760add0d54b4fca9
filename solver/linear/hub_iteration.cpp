#include "solver/linear/hub_iteration.hpp"

#include <algorithm>

#include "solver/linear/ranks.hpp"

namespace dynkin::linear {

namespace {

/// Paths may have this many jumps, and one more for each row, as it takes so long to find a hub.
constexpr double short_path = 1e5;
constexpr std::size_t most_hubs = 8;
/// Asked of the solves that make the hubs' chain. Round-off may stop them sooner.
constexpr double hub_chain_aim = 1e-11;

Direction opposite(Direction direction) {
  return direction == Direction::backward ? Direction::forward : Direction::backward;
}

}  // namespace

HubIteration::HubIteration(const RateMatrix& matrix, std::span<const double> shift)
    : split_(matrix) {
  Vector leak = matrix.leak;
  for (std::size_t i = 0; i < shift.size(); ++i) leak[i] += shift[i];
  choose_hubs(leak, shift);
  if (!hubs_.empty()) eliminate_rows(leak);
}

void HubIteration::choose_hubs(const Vector& leak, std::span<const double> shift) {
  const RateMatrix& matrix = split_.matrix();
  const double longest = short_path + sum_over_ranks(matrix.sharing, matrix.rows());
  pinned_.emplace(split_, shift, hubs_);
  if (matrix.hub) {
    Vector jumps = pinned_->totals();
    std::ranges::transform(jumps, leak, jumps.begin(), std::divides{});
    if (largest_magnitude(matrix.sharing, jumps) > longest) {
      hubs_ = {*matrix.hub};
      pinned_.emplace(split_, shift, hubs_);
    }
  }
  while (pinned_->most_jumps() > longest && hubs_.size() < most_hubs) {
    const std::optional<int> hub = most_visited_row(shift, longest);
    if (!hub) return;
    hubs_.push_back(*hub);
    pinned_.emplace(split_, shift, hubs_);
  }
}

/// By inverse iteration, on paths that are ended after about so many jumps.
std::optional<int> HubIteration::most_visited_row(std::span<const double> shift,
                                                  double jumps) const {
  const RateMatrix& matrix = split_.matrix();
  Vector ending = pinned_->totals();
  for (std::size_t i = 0; i < ending.size(); ++i)
    ending[i] = ending[i] / jumps + (shift.empty() ? 0 : shift[i]);
  const BoundedIteration ended(split_, ending, hubs_);
  Vector visits(ending.size(), 1);
  for (int step = 0; step < 3; ++step) {
    visits = ended.solve_roughly(std::move(visits), Direction::forward, 1e-5);
    std::ranges::transform(visits, ended.totals(), visits.begin(), std::multiplies{});
  }
  const double most = largest_magnitude(matrix.sharing, visits);
  const auto own = std::ranges::find(visits, most);
  double row = own == visits.end() ? -1.0 : matrix.first_row + 1.0 * (own - visits.begin());
  if (is_distributed(matrix.sharing)) ranks::maximum({&row, 1});
  if (row < 0 || !std::isnormal(most)) return std::nullopt;
  return static_cast<int>(row);
}

Vector HubIteration::unit_at(std::size_t hub) const {
  Vector unit(split_.matrix().rows());
  const int row = hubs_[hub] - split_.matrix().first_row;
  if (row >= 0 && row < std::ssize(unit)) unit[row] = 1;
  return unit;
}

Vector HubIteration::at_hubs(std::span<const double> x) const {
  Vector values;
  for (const int hub : hubs_) {
    const int row = hub - split_.matrix().first_row;
    values.push_back(row >= 0 && row < std::ssize(x) ? x[row] : 0);
  }
  if (is_distributed(split_.matrix().sharing)) ranks::sum(values);
  return values;
}

Vector HubIteration::flows_at_hubs(const Vector& x, Direction direction) const {
  Vector flows;
  for (const HubLinks& links : links_[static_cast<int>(direction)]) {
    double& flow = flows.emplace_back();
    for (const auto& [row, rate] : links) flow += rate * x[row];
  }
  if (is_distributed(split_.matrix().sharing)) ranks::sum(flows);
  return flows;
}

/// The pinned solution, such that its flows at the hubs have the relative error that it states.
BoundedSolution HubIteration::solve_for_hubs(std::span<const double> source, Direction direction,
                                             double aim, std::optional<std::size_t> except) const {
  const Vector rates = flows_at_hubs(Vector(source.size(), 1), direction);
  const auto goals = [&](const Vector& x) {
    Vector means = flows_at_hubs(x, direction);
    for (std::size_t h = 0; h < means.size(); ++h)
      means[h] = h == except || rates[h] == 0 ? INFINITY : means[h] / rates[h];
    return means;
  };
  BoundedSolution solution = pinned_->solve(source, direction, {aim / 2, goals});
  solution.error *= 2;  // the floor is no more than any of the goals
  return solution;
}

void HubIteration::eliminate_rows(const Vector& leak) {
  const std::size_t count = hubs_.size();
  for (const Direction direction : {Direction::backward, Direction::forward}) {
    for (std::size_t h = 0; h < count; ++h) {
      const Vector rates = split_.links_times(unit_at(h), opposite(direction));
      HubLinks& links = links_[static_cast<int>(direction)].emplace_back();
      for (int row = 0; row < std::ssize(rates); ++row) {
        if (rates[row] != 0) links.emplace_back(row, rates[row]);
      }
    }
  }
  // The rates at which a path from each hub ends in the source before it meets a hub.
  const auto ending_in = [&](const Vector& source, std::optional<std::size_t> hub) {
    BoundedSolution chance = solve_for_hubs(source, Direction::backward, hub_chain_aim, hub);
    // By the matrix-tree theorem, a solution is a ratio of sums of products of `count` rates.
    hub_chain_error_ = std::max(hub_chain_error_, 2 * static_cast<double>(count) * chance.error);
    Vector rates = flows_at_hubs(chance.values, Direction::backward);
    std::ranges::transform(rates, at_hubs(source), rates.begin(), std::plus{});
    if (hub) responses_[0].push_back(std::move(chance.values));
    return rates;
  };
  RateMatrix chain;
  chain.leak = ending_in(leak, std::nullopt);
  std::vector<Vector> into;
  for (std::size_t h = 0; h < count; ++h)
    into.push_back(ending_in(split_.links_times(unit_at(h), Direction::backward), h));
  for (std::size_t from = 0; from < count; ++from) {
    for (std::size_t to = 0; to < count; ++to) {
      if (to == from) continue;
      chain.columns.push_back(static_cast<int>(to));
      chain.rates.push_back(into[to][from]);
    }
    chain.offsets.push_back(static_cast<int>(chain.rates.size()));
  }
  chain.indices.resize(count);
  hub_chain_.emplace(chain, std::span<const double>{});
}

const std::vector<Vector>& HubIteration::responses(Direction direction) const {
  std::vector<Vector>& known = responses_[static_cast<int>(direction)];
  while (known.size() < hubs_.size()) {
    const Vector source = split_.links_times(unit_at(known.size()), direction);
    known.push_back(pinned_->solve(source, direction, {hub_chain_aim}).values);
  }
  return known;
}

BoundedSolution HubIteration::solve(std::span<const double> source, Direction direction,
                                    const Accuracy& accuracy, Vector guess) const {
  if (!hub_chain_) return pinned_->solve(source, direction, accuracy, std::move(guess));
  // The hubs' values, from what the source sends them.
  BoundedSolution first = solve_for_hubs(source, direction, accuracy.aim / 2);
  Vector values = flows_at_hubs(first.values, direction);
  std::ranges::transform(values, at_hubs(source), values.begin(), std::plus{});
  hub_chain_->solve(values, direction == Direction::forward);

  // The other rows, given those.
  Vector on_hubs(source.size());
  for (std::size_t h = 0; h < hubs_.size(); ++h) {
    const Vector unit = unit_at(h);
    const Vector& response = responses(direction)[h];
    for (std::size_t i = 0; i < source.size(); ++i) {
      on_hubs[i] += values[h] * unit[i];
      first.values[i] += values[h] * response[i];
    }
  }
  const auto with_hubs = [&](Vector x) {
    std::ranges::transform(x, on_hubs, x.begin(), std::plus{});
    return x;
  };
  Vector whole_source = split_.links_times(on_hubs, direction);
  std::ranges::transform(whole_source, source, whole_source.begin(), std::plus{});
  Accuracy rest{accuracy.aim / 2, {}, accuracy.least, accuracy.most};
  if (accuracy.goals) rest.goals = [&](const Vector& x) { return accuracy.goals(with_hubs(x)); };
  BoundedSolution solution = pinned_->solve(whole_source, direction, rest, std::move(first.values));
  solution.values = with_hubs(std::move(solution.values));
  solution.error += first.error + hub_chain_error_;
  solution.has_exact_zeros = solution.has_exact_zeros && first.has_exact_zeros;
  return solution;
}

}  // namespace dynkin::linear
