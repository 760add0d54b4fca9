#include "solver/backward/generator/capacity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "models/formulas/input_error.hpp"
#include "solver/linear/gth_factors.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin::backward {

namespace {

/// In nodes, at order 2. Beyond, multigrid needs less memory and shares out better.
double largest_direct_grid() { return ranks::count() == 1 ? 1.5e5 : 4e4; }
constexpr double multigrid_bytes_per_node = 700;

double nodes_of(const GridIndex& cells) { return (cells[0] + 1.0) * (cells[1] + 1.0); }

}  // namespace

double machine_bytes() { return ranks::memory().bytes; }

std::string memory_on_offer() { return linear::describe(ranks::memory()); }

double planning_bytes() { return std::min(3.2e9, machine_bytes() / 2); }

LinearMethod linear_method(const GridIndex& cells, int order, bool keep_digits) {
  if (keep_digits) return LinearMethod::subtraction_free;
  const bool is_large =
      order == 2 && std::min(cells[0], cells[1]) > 32 && nodes_of(cells) > largest_direct_grid();
  return is_large ? LinearMethod::multigrid : LinearMethod::direct;
}

double estimated_bytes(const GridIndex& cells, int order, LinearMethod method) {
  if (method == LinearMethod::multigrid) return multigrid_bytes_per_node * nodes_of(cells);
  if (cells[1] == 0) return 300.0 * order * nodes_of(cells);
  const int shorter = std::min(cells[0], cells[1]);
  const int reach = order / 2;
  return linear::GthFactors::estimated_bytes(nodes_of(cells), reach * reach,
                                             (shorter + 1.0) / reach);
}

bool fits_in_memory(double bytes) { return bytes < 0.9 * machine_bytes(); }

void require_room(const GridIndex& cells, int order, LinearMethod method) {
  const double sharers = method == LinearMethod::subtraction_free ? 1 : ranks::count();
  const double bytes = estimated_bytes(cells, order, method) / sharers;
  const std::string size =
      cells[1] == 0 ? fmt::format("{}", cells[0]) : fmt::format("{} x {}", cells[0], cells[1]);
  if (!fits_in_memory(bytes)) {
    throw InputError(fmt::format(
        "a grid of {} cells at order {} needs about {:.3g} GB of memory{}, and {}; "
        "choose fewer grid.cells, or leave them out and set solve.tolerance",
        size, order, bytes / 1e9, ranks::count() > 1 ? " on each rank" : "", memory_on_offer()));
  }
  const double entries = nodes_of(cells) * (2 * order + 1) / ranks::count();
  if (std::max(nodes_of(cells), entries) > std::numeric_limits<int>::max()) {
    throw InputError(fmt::format(
        "a grid of {} cells is too large for 32-bit indices; choose fewer grid.cells", size));
  }
}

}  // namespace dynkin::backward
