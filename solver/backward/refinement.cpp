#include "solver/backward/refinement.hpp"

#include <fmt/core.h>

#include "solver/backward/chain/lattice_ladder.hpp"
#include "solver/backward/diffusion/grid_ladder.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin {

namespace {

constexpr double cost_of_next_level = 3;
constexpr double dear_level = 5e5;  // nodes times order
constexpr double meaningless_miss = 1;

long unknowns_of(const Discretisation& discretisation) {
  const Generator& generator = discretisation.generator;
  return std::lround(sum_over_ranks(generator.sharing(), generator.matrix.rows()));
}

std::string size_text(const Discretisation& discretisation) {
  if (!discretisation.grid) return fmt::format("{} states", unknowns_of(discretisation));
  const auto [x, y] = discretisation.nodes();
  return fmt::format("{}{} cells at order {}", x - 1, y > 1 ? fmt::format(" x {}", y - 1) : "",
                     discretisation.order);
}

}  // namespace

Climb::Climb(double tolerance, double seconds, Progress progress)
    : tolerance_(tolerance), seconds_(seconds), progress_(std::move(progress)) {}

void Climb::announce(const Rung& rung, const Miss& miss) const {
  const std::string size = size_text(rung.discretisation);  // collective
  if (!progress_) return;
  progress_(std::isfinite(miss.total)
                ? fmt::format("solving on {}; error so far {:.1e}", size, miss.total)
                : "solving on " + size);
}

bool Climb::is_done(const Miss& miss) {
  const double before = elapsed_;
  elapsed_ = std::chrono::duration<double>(Clock::now() - began_).count();
  ranks::maximum({&elapsed_, 1});
  if (tolerance_ == 0) return false;
  if (miss.total <= tolerance_) return true;
  out_of_time_ = seconds_ > 0 && elapsed_ + cost_of_next_level * (elapsed_ - before) > seconds_;
  return out_of_time_ || (miss.fixed > tolerance_ && miss.is_mostly_fixed());
}

bool Climb::has_stalled(const Rung& rung, const std::vector<double>& misses) const {
  const Discretisation& discretisation = rung.discretisation;
  const double cost =
      1.0 * discretisation.nodes()[0] * discretisation.nodes()[1] * discretisation.order;
  if (tolerance_ == 0 || cost < dear_level || misses.size() < 6) return false;
  // Three more levels at most would fit. They get the gain of the last three, and some to spare.
  const double gain = *std::min_element(misses.begin(), misses.end() - 3) / misses.back();
  return misses.back() > 30 * std::max(gain, 1.0) * tolerance_;
}

std::vector<std::function<Ladder()>> ladders_for(const Survey& survey, bool whole_columns) {
  const Case& problem = survey.region.problem();
  if (problem.solve.process == Process::chain)
    return {[&survey] { return lattice_ladder(survey); }};
  std::vector<std::function<Ladder()>> ladders;
  const auto add = [&](int order) {
    ladders.emplace_back([&survey, settings = GridLadderSettings{order, whole_columns}] {
      const auto& cells = survey.region.problem().grid.cells;
      return cells ? fixed_ladder(survey, settings, cells_leading_to(*cells))
                   : adaptive_ladder(survey, settings);
    });
  };
  add(chosen_order(problem));
  if (!problem.grid.order && chosen_order(problem) > 2) add(2);
  return ladders;
}

double enforced_tolerance(const Case& problem) {
  return problem.grid.cells && problem.solve.process == Process::diffusion
             ? 0
             : problem.solve.tolerance;
}

bool is_converged(const Case& problem, const Miss& miss) {
  return miss.total <=
         (enforced_tolerance(problem) > 0 ? problem.solve.tolerance : meaningless_miss);
}

std::string why_not_converged(const Case& problem, const Rung& rung, const Miss& miss,
                              const Climb& climb) {
  const std::string size = size_text(rung.discretisation);
  const double tolerance = enforced_tolerance(problem);
  if (tolerance == 0) {
    return fmt::format(
        "the grid of {} is too coarse to give any digit; raise grid.cells, or leave them out",
        size);
  }
  const std::string reached = std::isfinite(miss.total)
                                  ? fmt::format("the error is {:.1e}", miss.total)
                                  : "the answers have not settled";
  std::string cause =
      rung.discretisation.grid
          ? "no grid that fits would reach it; thin layers, kinks and rare exits converge slowly"
          : "the cut-off still matters, and a wider lattice would be too large";
  if (climb.ran_out_of_time()) {
    cause = "the time allowed ran out";
  } else if (miss.fixed > tolerance && miss.is_mostly_fixed()) {
    cause = rung.cut_error > miss.fixed / 1000 && rung.cut_error > tolerance / 10
                ? "the cut-off of an infinite side matters, however far out it is put"
                : "round-off, or what an iteration could not remove, is larger than that";
  }
  return fmt::format("the tolerance {:g} was not reached: {} on {}, and {}", tolerance, reached,
                     size, cause);
}

GridReport grid_report(const Rung& rung, std::string linear_solver) {
  const Discretisation& discretisation = rung.discretisation;
  GridReport report{
      {}, unknowns_of(discretisation), discretisation.order, rung.sides, std::move(linear_solver)};
  for (std::size_t axis = 0; axis < rung.sides.size() / 2; ++axis)
    report.cells.push_back(discretisation.nodes()[axis] - 1);
  return report;
}

}  // namespace dynkin
