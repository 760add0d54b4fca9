#include "solver/backward/chain/entered_state.hpp"

#include <algorithm>
#include <cmath>

#include "models/coefficients.hpp"
#include "models/geometry/bisection.hpp"
#include "models/geometry/jumps.hpp"

namespace dynkin::backward {

namespace {

/// Looks along each line for the last state before the condition holds, and tries its jumps.
std::optional<PlanePoint> entered_state(const Case& problem, const GradedLattice& lattice,
                                        const Expression& condition) {
  const Tape test({&condition, 1});
  const Tape rate_tape = geometry::allowed_rates(problem);
  const ExitTest exits(problem.exits);
  const auto holds = [&](const PlanePoint& state) {
    double value = 0;
    test.evaluate(state, {&value, 1});
    return value != 0 && !exits.any(state);
  };
  for (const PlanePoint& start : in_plane(problem.starts)) {
    if (holds(start)) return start;
  }
  std::optional<PlanePoint> entered;
  std::vector<double> rates(rate_tape.output_count());
  const auto try_edge = [&](PlanePoint state, int axis, double far) {
    const double near = state[axis];
    const auto steps_to = [&](double count) {
      state[axis] = near + std::round(count) * lattice.step[axis];
      return holds(state);
    };
    steps_to(geometry::bisect({0, (far - near) / lattice.step[axis]}, 50, steps_to).fails);
    rate_tape.evaluate(state, rates);
    for (std::size_t e = 0; e < rates.size() && !entered && !exits.any(state); ++e) {
      PlanePoint target = state;
      for (int i = 0; i < problem.model.dimension(); ++i)
        target[i] += problem.model.events[e].change[i];
      if (rates[e] > 0 && holds(target)) entered = target;
    }
  };
  const Patch all = lattice.all();
  std::vector<char> marks;
  all.for_each([&](const GridIndex& node) { marks.push_back(holds(lattice.point(node)) ? 1 : 0); });
  all.for_each([&](const GridIndex& node) {
    if (entered || marks[all.offset(node)] != 0) return;
    for (const auto& [axis, way] : {std::pair{0, 1}, {0, -1}, {1, 1}, {1, -1}}) {
      GridIndex next = node;
      next[axis] += way;
      if (all.contains(next) && marks[all.offset(next)] != 0)
        try_edge(lattice.point(node), axis, lattice.point(next)[axis]);
    }
  });
  return entered;
}

Expression total_rate(const Model& model) {
  Expression total = 0;
  for (const Event& event : model.events) total = total + event.rate;
  return total;
}

}  // namespace

void require_finite_rates(const Case& problem, const GradedLattice& lattice) {
  const Expression is_finite = Expression::make(Op::less, total_rate(problem.model), INFINITY);
  const auto state = entered_state(problem, lattice, Expression::make(Op::logical_not, is_finite));
  if (state) require_valid(problem.model, *state);
}

std::optional<PlanePoint> entered_negative_rate(const Case& problem, const GradedLattice& lattice) {
  Expression least = 0;
  for (const Event& event : problem.model.events)
    least = Expression::make(Op::min, least, event.typed_rate);
  return entered_state(
      problem, lattice,
      Expression::make(Op::less, least, -rate_round_off * total_rate(problem.model)));
}

}  // namespace dynkin::backward
