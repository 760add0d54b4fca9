#include "solver/backward/states/growth.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "solver/linear/exchange.hpp"
#include "solver/linear/ranks.hpp"
#include "solver/linear/rate_matrix.hpp"

namespace dynkin::backward {

namespace {

/// A flow below this share of the threshold is not worth a candidate.
constexpr double least_flow_share = 0.02;

/// States that are left out, with the probability of entering them so far.
class Candidates {
 public:
  Candidates(int dimension, double threshold) : states_(dimension), threshold_(threshold) {}

  void add(std::span<const double> state, double flow) {
    const int number = states_.insert(state);
    const bool is_new = number == std::ssize(inflows_);
    double& inflow = is_new ? inflows_.emplace_back() : inflows_[number];
    const bool had_passed = !is_new && inflow >= threshold_;
    inflow += flow;
    if (!had_passed && inflow >= threshold_) passed_.push_back(number);
  }

  /// Each message lists states, each followed by its flow. Returns all that have passed the
  /// threshold since the last call.
  std::vector<int> receive(const std::vector<std::vector<double>>& messages) {
    const std::size_t dimension = states_.dimension();
    for (const std::vector<double>& message : messages) {
      for (std::size_t k = 0; k < message.size(); k += dimension + 1)
        add(std::span(message).subspan(k, dimension), message[k + dimension]);
    }
    return std::exchange(passed_, {});
  }

  std::span<const double> state(int number) const { return states_[number]; }
  double inflow(int number) const { return inflows_[number]; }

 private:
  StateSet states_;
  std::vector<double> inflows_;
  std::vector<int> passed_;
  double threshold_;
};

double occupation_from(double inflow, std::span<const Move> moves) {
  double back = 0;
  double onwards = 0;
  for (const Move& move : moves) (move.end == Move::End::kept ? back : onwards) += move.rate;
  return inflow / std::max(back, onwards);
}

}  // namespace

SharedStates grown(SharedStates states, Moves& moves, Frontier frontier, double threshold,
                   long most) {
  Candidates candidates(states.own().dimension(), threshold);
  const int rank = ranks::index();
  std::vector<int> wave = std::move(frontier.numbers);
  std::vector<double> weights = std::move(frontier.occupation);  // later, the inflows
  for (bool is_first = true;; is_first = false) {
    std::vector<std::vector<double>> messages(ranks::count());
    auto weight = weights.begin();
    moves.from_each(states, wave, [&](int /*number*/, std::span<const Move> out) {
      const double time = is_first ? std::max(*weight, 0.0) : occupation_from(*weight, out);
      ++weight;
      for (const Move& move : out) {
        const double flow = time * move.rate;
        if (move.end != Move::End::lost || flow < least_flow_share * threshold) continue;
        const int owner = states.owner(move.to);
        if (owner == rank) {
          candidates.add(move.to, flow);
          continue;
        }
        std::vector<double>& message = messages[owner];
        message.insert(message.end(), move.to.begin(), move.to.end());
        message.push_back(flow);
      }
    });
    std::vector<int> passed = candidates.receive(ranks::exchange(std::move(messages)));
    const double all = sum_over_ranks(linear::Sharing::all_ranks, 1.0 * std::ssize(passed));
    const auto room = static_cast<double>(most - states.count());
    if (all > std::max(room, 0.0)) {
      std::ranges::sort(passed, std::greater{}, [&](int each) { return candidates.inflow(each); });
      passed.resize(std::lround(std::ceil(std::max(room, 0.0) / all * std::ssize(passed))));
    }
    wave.clear();
    weights.clear();
    for (const int candidate : passed) {
      wave.push_back(states.own().size());
      weights.push_back(candidates.inflow(candidate));
      states.add(candidates.state(candidate));
    }
    if (all == 0 || all >= room) return states;
  }
}

}  // namespace dynkin::backward
