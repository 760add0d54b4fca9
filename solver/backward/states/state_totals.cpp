#include "solver/backward/states/state_totals.hpp"

#include <algorithm>
#include <cmath>

#include "models/formulas/input_error.hpp"
#include "models/geometry/bounds.hpp"
#include "solver/backward/generator/rewards.hpp"
#include "solver/backward/generator/traps.hpp"
#include "solver/backward/states/hull.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin::backward {

namespace {

constexpr int most_widenings = 30;
constexpr double unbounded_integrand_ratio = 10;

}  // namespace

Payoffs state_payoffs(const Case& problem, const StateSet& own) {
  if (problem.totals.empty()) return {};
  Payoffs payoffs;
  std::string fault;
  try {
    payoffs = integrands_at(problem, own.size(), [&](int row) { return State(own[row]); });
  } catch (const InputError& error) {
    fault = error.what();
  }
  fault = std::ranges::max(ranks::gather(fault));
  if (!fault.empty()) throw InputError(fault);
  return payoffs;
}

std::vector<char> settled_traps(const Generator& generator, const Payoffs& payoffs) {
  const std::vector<char> trapped = find_traps(generator);
  std::vector<char> settled = trapped;
  if (sum_over_ranks(generator.sharing(), std::ranges::count(trapped, 1) > 0 ? 1 : 0) == 0)
    return settled;
  for (const Vector& integrand : payoffs.integrands) {
    std::vector<char> idle = trapped;
    for (std::size_t i = 0; i < idle.size(); ++i) idle[i] &= integrand[i] == 0 ? 1 : 0;
    const std::vector<char> finished = closed_part(generator.matrix, std::move(idle));
    std::vector<char> unfinished = trapped;
    for (std::size_t i = 0; i < unfinished.size(); ++i) unfinished[i] &= finished[i] == 0 ? 1 : 0;
    const std::vector<char> endless = closed_part(generator.matrix, std::move(unfinished));
    for (std::size_t i = 0; i < settled.size(); ++i)
      settled[i] &= finished[i] != 0 || endless[i] != 0 ? 1 : 0;
  }
  return settled;
}

// A total may die away if it does once every species that can has died out.
std::optional<std::vector<char>> endless_totals(const Case& problem, const Box& hull) {
  Box inside = hull;
  State least = State::zero(problem.model.dimension());
  for (int i = 0; i < least.dimension(); ++i) {
    inside[i] = {std::max(hull[i].lower, problem.domain[i].lower),
                 std::min(hull[i].upper, problem.domain[i].upper)};
    least[i] = std::clamp(0.0, inside[i].lower, inside[i].upper);
  }
  std::vector<char> endless;
  for (const Total& total : problem.totals) {
    endless.push_back(geometry::largest_in(total.integrand, inside) > 0 ? 1 : 0);
    if (endless.back() != 0 &&
        geometry::largest_in(total.integrand, hull_from(problem, least)) == 0)
      return std::nullopt;
  }
  return endless;
}

double far_integrand(const Case& problem, const Total& total, Box kept, double on_kept) {
  double largest = 0;
  for (int widening = 0; widening < most_widenings && largest == 0; ++widening) {
    for (std::size_t i = 0; i < kept.size(); ++i) {
      const double width = kept[i].upper - kept[i].lower + 1;
      kept[i] = {std::max(kept[i].lower - width, problem.domain[i].lower),
                 std::min(kept[i].upper + width, problem.domain[i].upper)};
    }
    largest = geometry::largest_in(total.integrand, kept);
  }
  return std::isfinite(largest) ? largest : unbounded_integrand_ratio * on_kept;
}

}  // namespace dynkin::backward
