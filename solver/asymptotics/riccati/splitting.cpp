// The classical terms use the nearest separatrix alone. The best estimate treats the crossings of
// several as independent, which is exact where two straight ones meet at right angles: the odds of
// an outcome are the product of the odds of the crossings on the way to it.
#include "solver/asymptotics/riccati/splitting.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace dynkin::riccati {

namespace {

/// Of the probability. A second term beyond this says that the third matters.
constexpr double largest_trusted_term = 0.1;
constexpr double largest_psi = 37;  // Phi(-psi) underflows beyond it

struct Crossing {
  const Destination* from;
  const Destination* to;
  double odds;
  bool past_end;
};

struct Weight {
  const Destination* destination;
  double value;
};

/// By the side of the typed separatrix that the start is on.
Crossing crossing_of(const Separatrix& separatrix, const PlanePoint& start) {
  const LayerValue typed = separatrix.typed.at(start);
  const double flat = separatrix.flattened.at(start).two_term;
  // On a side where the noise vanishes, the flattening coordinate can be infinite.
  const double psi =
      std::clamp(std::isnan(flat) ? typed.two_term : flat, -largest_psi, largest_psi);
  const int side = typed.one_term >= 0 ? 0 : 1;
  const double stay = side == 0 ? psi : -psi;
  return {&separatrix.sides[side], &separatrix.sides[1 - side],
          normal_probability(-stay) / normal_probability(stay), typed.past_end};
}

/// Spreads outwards from the start's own destination, one ring of separatrices at a time.
std::vector<Weight> destination_weights(const Destination& own,
                                        const std::vector<Crossing>& crossings) {
  std::vector<Weight> weights{{&own, 1}};
  for (const Crossing& crossing : crossings) {
    if (crossing.from == &own || (crossing.from->name == own.name && !crossing.past_end)) {
      weights.push_back({crossing.to, crossing.odds});
    }
  }
  for (std::size_t k = 1; k < weights.size(); ++k) {
    for (const Crossing& crossing : crossings) {
      const auto is_known = [&](const Weight& w) {
        return w.destination->name == crossing.to->name;
      };
      if (crossing.from->name == weights[k].destination->name &&
          std::ranges::none_of(weights, is_known)) {
        weights.push_back({crossing.to, weights[k].value * std::min(crossing.odds, 1.0)});
      }
    }
  }
  return weights;
}

void add_probability(RiccatiStart& start, double RiccatiProbability::*term,
                     const Destination& destination, double probability) {
  for (std::size_t k = 0; k < start.exits.size(); ++k) {
    start.exits[k].*term += probability * destination.shares[k];
  }
  if (destination.stays_inside()) start.settles.*term += probability;
}

std::string caveat_about(const Separatrix& separatrix, const PlanePoint& start) {
  const LayerValue flat = separatrix.flattened.at(start);
  const double second = normal_probability(flat.two_term) - normal_probability(flat.one_term);
  if (std::abs(second) > largest_trusted_term) {
    return "the second term is large, so the noise is too strong for the expansion";
  }
  if (flat.past_end && std::abs(flat.two_term) < 4) {
    return "the separatrix ends short of it, and its last tangent stands in";
  }
  return "";
}

}  // namespace

Splitting splitting_at(const Case& problem, const flow::Flow& flow,
                       const std::vector<Separatrix>& separatrices, const PlanePoint& start) {
  Splitting splitting;
  RiccatiStart& result = splitting.start;
  result.at = start;
  for (const double share : ExitTest(problem.exits).shares(start)) {
    result.exits.push_back({share, share, share});
  }
  if (std::ranges::any_of(result.exits, [](const auto& exit) { return exit.best > 0; }))
    return splitting;

  const auto closest = std::ranges::min_element(
      separatrices, {},
      [&](const Separatrix& separatrix) { return separatrix.typed.at(start).distance; });
  const LayerValue value = closest->typed.at(start);
  result.saddle = static_cast<int>(closest - separatrices.begin());
  result.nearest = value.nearest.at;
  if (std::abs(value.one_term) > 1e-10) result.action = value.one_term * value.one_term / 2;
  splitting.caveat = caveat_about(*closest, start);

  std::vector<Crossing> crossings;
  for (const Separatrix& separatrix : separatrices)
    crossings.push_back(crossing_of(separatrix, start));
  Crossing& first = crossings[*result.saddle];
  const Destination own =
      destination_of(problem, flow, follow(flow, state_of(start, flow.dimension())));
  const bool on_separatrix = result.action < 1e-6 || own.fate == flow::Fate::undecided;
  if (own.name != first.from->name && !on_separatrix) {
    splitting.caveat = fmt::format(
        "its noise-free path leads to {}, and its side of the nearest "
        "separatrix to {}",
        own.name, first.from->name);
    first.from = &own;
  }

  const double sign = value.one_term >= 0 ? 1 : -1;
  for (const auto& [term, psi] : {std::pair{&RiccatiProbability::one_term, value.one_term},
                                  {&RiccatiProbability::two_term, value.two_term}}) {
    add_probability(result, term, *first.from, normal_probability(sign * psi));
    add_probability(result, term, *first.to, normal_probability(-sign * psi));
  }
  const std::vector<Weight> weights = destination_weights(*first.from, crossings);
  double total = 0;
  for (const Weight& weight : weights) total += weight.value;
  for (const auto& [destination, weight] : weights) {
    add_probability(result, &RiccatiProbability::best, *destination, weight / total);
  }
  return splitting;
}

}  // namespace dynkin::riccati
