#include "solver/backward/fields/negative_rates.hpp"

#include "models/coefficients.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin::backward {

std::vector<std::string> negative_rate_warnings(const Case& whole, const Subproblem& part,
                                                const Discretisation& discretisation) {
  if (whole.model.events.empty()) return {};
  const Tape to_case(std::span(part.to_case).first(whole.model.dimension()));
  if (const auto& lattice =
          discretisation.collocation) {  // it has nodes that the chain cannot reach
    if (!lattice->negative_rate) return {};
    State state = State::zero(whole.model.dimension());
    to_case.evaluate(*lattice->negative_rate, state);
    const std::optional<std::string> warning = negative_rate_warning(whole.model, {&state, 1});
    return warning ? std::vector{*warning} : std::vector<std::string>{};
  }
  constexpr int batch = 100000;  // on a grid, this many nodes stand for all
  const Generator& generator = discretisation.generator;
  const int rows = generator.matrix.rows();
  const int stride = discretisation.differences ? 1 + rows / batch : 1;
  std::optional<std::string> own;
  for (int i = 0; i < rows && !own;) {
    std::vector<State> states;
    for (; i < rows && states.size() < batch; i += stride) {
      if (generator.live[i] == 0) continue;
      to_case.evaluate(discretisation.point_of_row(i),
                       states.emplace_back(State::zero(whole.model.dimension())));
    }
    own = negative_rate_warning(whole.model, states);
  }
  for (const std::string& warning : ranks::gather(own.value_or(""))) {
    if (!warning.empty()) return {warning};
  }
  return {};
}

}  // namespace dynkin::backward
