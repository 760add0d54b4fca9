#include "solver/backward/chain/entered_state.hpp"

#include <algorithm>
#include <cmath>

#include "models/coefficients.hpp"
#include "models/geometry/bisection.hpp"
#include "models/geometry/valid_jumps.hpp"
#include "solver/backward/generator/rewards.hpp"

namespace dynkin::backward {

namespace {

/// Looks along each line for the last state before the condition holds, and tries its jumps.
std::optional<PlanePoint> entered_state(const Case& problem, const GradedLattice& lattice,
                                        const Expression& condition) {
  const Tape test({&condition, 1});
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
  const Expression defined = has_defined_jumps(problem.model);
  const Tape defined_tape({&defined, 1});
  // A sample of each law's sizes will do.
  geometry::JumpList jumps(
      problem, {.is_smooth = [](int, const Range&) { return true; }, .allows_fractions = true});
  const auto try_edge = [&](PlanePoint state, int axis, double far) {
    const double near = state[axis];
    const auto steps_to = [&](double count) {
      state[axis] = near + std::round(count) * lattice.step[axis];
      return holds(state);
    };
    steps_to(geometry::bisect({0, (far - near) / lattice.step[axis]}, 50, steps_to).fails);
    double is_defined = 0;
    defined_tape.evaluate(state, {&is_defined, 1});
    if (is_defined == 0 || exits.any(state)) return;
    for (const geometry::Jump& jump : jumps.from(state_of(state, problem.model.dimension()))) {
      const PlanePoint change = in_plane(jump.change);
      const PlanePoint target{state[0] + change[0], state[1] + change[1]};
      if (!entered && holds(target)) entered = target;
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

Expression has_defined_jumps(const Model& model) {
  return Expression::make(Op::less, total_rate(model), INFINITY) * geometry::has_valid_laws(model);
}

void require_defined_jumps(const Case& problem, const GradedLattice& lattice) {
  const Expression fails = Expression::make(Op::logical_not, has_defined_jumps(problem.model));
  const auto state = entered_state(problem, lattice, fails);
  if (!state) return;
  geometry::require_valid_jumps(problem.model, *state);
  require_valid(problem.model, *state);
}

void require_whole_jumps(const Case& problem, const GradedLattice& lattice) {
  const Expression fails =
      Expression::make(Op::logical_not, geometry::has_whole_jumps(problem.model));
  if (fails.is(0)) return;
  if (const auto state = entered_state(problem, lattice, fails))
    geometry::require_valid_jumps(problem.model, *state);
}

void require_defined_totals(const Case& problem, const GradedLattice& lattice) {
  for (const Total& total : problem.totals) {
    const Expression is_number = Expression::make(Op::less_equal, total.integrand, INFINITY);
    if (const auto state =
            entered_state(problem, lattice, Expression::make(Op::logical_not, is_number)))
      refuse_total(problem, total, *state);
  }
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
