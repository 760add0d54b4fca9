// The classical terms use the nearest separatrix alone. The best estimate treats the crossings of
// several as independent, which is exact where two straight ones meet at right angles: the odds of
// an outcome are the product of the odds of the crossings on the way to it.
#include "solver/asymptotics/riccati/choice.hpp"

#include <fmt/core.h>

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
Crossing crossing_of(const Divide& divide, const Point& start) {
  const Reading typed = divide.typed.read(start);
  const double flat = divide.flattened.read(start).two_term;
  // On a side where the noise vanishes, the flattening coordinate can be infinite.
  const double psi =
      std::clamp(std::isnan(flat) ? typed.two_term : flat, -largest_psi, largest_psi);
  const int side = typed.one_term >= 0 ? 0 : 1;
  const double stay = side == 0 ? psi : -psi;
  return {&divide.sides[side], &divide.sides[1 - side],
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

void credit(RiccatiStart& start, double RiccatiProbability::*term, const Destination& destination,
            double probability) {
  for (std::size_t k = 0; k < start.exits.size(); ++k) {
    start.exits[k].*term += probability * destination.shares[k];
  }
  if (destination.stays_inside()) start.settles.*term += probability;
}

std::string doubt_about(const Divide& divide, const Point& start) {
  const Reading flat = divide.flattened.read(start);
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

Choice choose(const Case& problem, const Flow& flow, const std::vector<Divide>& divides,
              const Point& start) {
  Choice choice;
  RiccatiStart& result = choice.start;
  result.at = start;
  for (const double share : ExitTest(problem.exits).shares(start)) {
    result.exits.push_back({share, share, share});
  }
  if (std::ranges::any_of(result.exits, [](const auto& exit) { return exit.best > 0; }))
    return choice;

  const auto nearest = std::ranges::min_element(
      divides, {}, [&](const Divide& divide) { return divide.typed.read(start).distance; });
  const Reading reading = nearest->typed.read(start);
  result.saddle = static_cast<int>(nearest - divides.begin());
  result.foot = reading.foot.at;
  if (std::abs(reading.one_term) > 1e-10) result.action = reading.one_term * reading.one_term / 2;
  choice.doubt = doubt_about(*nearest, start);

  std::vector<Crossing> crossings;
  for (const Divide& divide : divides) crossings.push_back(crossing_of(divide, start));
  Crossing& first = crossings[*result.saddle];
  const Destination own = destination_of(problem, flow, follow(flow, start));
  const bool on_separatrix = result.action < 1e-6 || own.fate == Fate::undecided;
  if (own.name != first.from->name && !on_separatrix) {
    choice.doubt = fmt::format(
        "its noise-free path leads to {}, and its side of the nearest "
        "separatrix to {}",
        own.name, first.from->name);
    first.from = &own;
  }

  const double sign = reading.one_term >= 0 ? 1 : -1;
  for (const auto& [term, psi] : {std::pair{&RiccatiProbability::one_term, reading.one_term},
                                  {&RiccatiProbability::two_term, reading.two_term}}) {
    credit(result, term, *first.from, normal_probability(sign * psi));
    credit(result, term, *first.to, normal_probability(-sign * psi));
  }
  const std::vector<Weight> weights = destination_weights(*first.from, crossings);
  double total = 0;
  for (const Weight& weight : weights) total += weight.value;
  for (const auto& [destination, value] : weights) {
    credit(result, &RiccatiProbability::best, *destination, value / total);
  }
  return choice;
}

}  // namespace dynkin::riccati
