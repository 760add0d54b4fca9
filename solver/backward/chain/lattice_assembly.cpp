#include "solver/backward/chain/lattice_assembly.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <memory>
#include <utility>

#include "solver/backward/chain/entered_state.hpp"
#include "solver/backward/generator/rewards.hpp"
#include "solver/backward/generator/traps.hpp"

namespace dynkin::backward {

namespace {

/// The rows from range[0] up to range[1]. A node that is not free stops the process.
void add_lattice_rows(GeneratorBuilder& builder, const LatticeLines& lines,
                      std::span<const int> row_of_node, const std::array<int, 2>& range,
                      const LatticeEquation& equation, LatticeSum& sum) {
  const GradedLattice& lattice = lines.lattice();
  const Patch all = lattice.all();
  all.for_each([&](const GridIndex& node) {
    const int row = row_of_node[all.offset(node)];
    if (row < range[0] || row >= range[1]) return;
    const bool is_free = lines.kind(node) == StateKind::free;
    if (is_free) {
      equation(node, sum);
    } else {
      builder.stop(lines.shares(lattice.point(node)), 1, lattice.point(node));
    }
    sum.finish_row(builder, node, is_free);
  });
}

/// Interpolation at the starts, on windows of this many points.
std::vector<Probe> lattice_probes(const LatticeLines& lines, LatticeSum& sum, int points) {
  const PlanePoint corner = lines.lattice().point({0, 0});
  const int shifted = points == 2 ? 0 : points;
  const WindowSize size{points, {shifted, shifted}};
  return start_probes(lines.region().problem(), [&](std::size_t s) {
    const PlanePoint& start = lines.region().starts()[s];
    sum.add(lines.jumped({0, 0}, {start[0] - corner[0], start[1] - corner[1]}), 1, {size, size});
    return sum.finish_probe();
  });
}

/// An integrand may be undefined at nodes that the chain cannot enter, and is 0 there.
Payoffs lattice_payoffs(const Case& problem, const GradedLattice& lattice,
                        const Discretisation& discretisation) {
  bool is_checked = false;
  return payoffs_on(problem, discretisation, [&](int /*row*/, std::span<double> values) {
    if (std::ranges::none_of(values, [](double value) { return std::isnan(value); })) return;
    if (!std::exchange(is_checked, true)) require_defined_totals(problem, lattice);
    std::ranges::fill(values, 0);
  });
}

}  // namespace

Discretisation assemble_on_lattice(const LatticeLines& lines, Sharing sharing, int points,
                                   const std::function<LatticeEquation()>& new_equation) {
  const GradedLattice& lattice = lines.lattice();
  const Case& problem = lines.region().problem();
  const Patch all = lattice.all();
  const auto rows = std::make_shared<const std::vector<int>>(
      row_numbers(lattice.mask ? lattice.mask->kept : std::vector<char>(all.size(), 1)));
  std::atomic<bool> has_crossed = false;
  std::atomic<bool> may_overshoot = false;
  const auto note = [&](const LatticeSum& sum) {
    if (sum.has_crossed()) has_crossed = true;
    if (sum.may_overshoot()) may_overshoot = true;
  };
  const auto add_rows = [&](GeneratorBuilder& builder, int first, int end) {
    LatticeSum sum(lines, *rows);
    add_lattice_rows(builder, lines, *rows, {first, end}, new_equation(), sum);
    note(sum);
  };

  Discretisation result;
  result.generator =
      built_in_runs(static_cast<int>(problem.exits.size()), sharing,
                    own_range(sharing, std::ranges::max(*rows) + 1), 2L * points, add_rows);
  if (lattice.mask) result.generator.matrix.hub = (*rows)[all.offset(lattice.mask->hub)];
  LatticeSum sum(lines, *rows);
  result.starts = lattice_probes(lines, sum, points);
  note(sum);
  result.axes = lattice.axes;
  result.mask = lattice.mask;
  result.row_at = [rows, all](const GridIndex& node) { return (*rows)[all.offset(node)]; };
  const auto [left, right] = own_range(sharing, all.count[0]);
  result.owned = {{left, 0}, {right - left, all.count[1]}};
  result.collocation = {points - 1,
                        lattice.step,
                        lattice.period,
                        lattice.states(),
                        sum_over_ranks(sharing, has_crossed ? 1 : 0) > 0,
                        sum_over_ranks(sharing, may_overshoot ? 1 : 0) > 0,
                        std::nullopt,
                        lattice.lands_deep,
                        lattice.tail};
  result.payoffs = lattice_payoffs(problem, lattice, result);
  if (lines.region().timeline() != nullptr) return result;  // what is trapped now may leave later
  const std::vector<char> trapped = find_traps(result.generator);
  return with_traps_stopped(std::move(result), trapped);
}

}  // namespace dynkin::backward
