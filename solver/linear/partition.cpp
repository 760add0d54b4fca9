#include "solver/linear/partition.hpp"

#include <petscdmda.h>

#include <algorithm>
#include <limits>
#include <numeric>
#include <stdexcept>

#include "solver/linear/petsc.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin::linear {

Patch Patch::grown(int below, int above, const GridIndex& nodes) const {
  Patch wider;
  for (const int axis : {0, 1}) {
    wider.first[axis] = std::max(first[axis] - below, 0);
    wider.count[axis] =
        std::min(first[axis] + count[axis] + above, nodes[axis]) - wider.first[axis];
  }
  return wider;
}

namespace {

using Bounds = std::array<std::vector<int>, 2>;

bool is_among(int row, std::span<const double> values) {
  return row >= 0 && row < std::ssize(values);
}

/// Whole lines, as LineMultigrid needs.
Bounds strips_of(const GridIndex& nodes) {
  Bounds bounds{{{0, nodes[0]}, {0}}};
  for (int rank = 0; rank < ranks::count(); ++rank) {
    const int extra = rank < nodes[1] % ranks::count() ? 1 : 0;
    bounds[1].push_back(bounds[1].back() + nodes[1] / ranks::count() + extra);
  }
  return bounds;
}

/// As a DMDA and its options deal them out.
Bounds patches_of(const GridIndex& nodes) {
  Owner<DM, DMDestroy> grid;
  check(DMDACreate2d(communicator_for(Sharing::all_ranks), DM_BOUNDARY_NONE, DM_BOUNDARY_NONE,
                     DMDA_STENCIL_STAR, nodes[0], nodes[1], PETSC_DECIDE,
                     nodes[1] == 1 ? 1 : PETSC_DECIDE, 1, 0, nullptr, nullptr, grid.receive()));
  check(DMSetFromOptions(grid));
  check(DMSetUp(grid));
  GridIndex made{};
  check(DMDAGetInfo(grid, nullptr, &made[0], &made[1], nullptr, nullptr, nullptr, nullptr, nullptr,
                    nullptr, nullptr, nullptr, nullptr, nullptr));
  if (made != nodes)
    throw std::runtime_error("a PETSc option such as -da_refine resized the grid; set grid.cells");
  std::array<const PetscInt*, 2> widths{};
  check(DMDAGetOwnershipRanges(grid, &widths[0], &widths[1], nullptr));
  Bounds bounds{{{0}, {0}}};
  for (const int axis : {0, 1}) {
    for (const PetscInt* width = widths[axis]; bounds[axis].back() < nodes[axis]; ++width)
      bounds[axis].push_back(bounds[axis].back() + *width);
  }
  return bounds;
}

}  // namespace

Partition::Partition(const GridIndex& nodes, Sharing sharing)
    : bounds_{{{0, nodes[0]}, {0, nodes[1]}}}, owned_{{0, 0}, nodes} {
  if (!is_distributed(sharing)) return;
  constexpr int least_lines_per_rank = 4;
  const PetscScope petsc;
  const bool in_strips = nodes[1] >= least_lines_per_rank * ranks::count() && !is_any_given("-da_");
  bounds_ = in_strips ? strips_of(nodes) : patches_of(nodes);
  const int columns = static_cast<int>(bounds_[0].size()) - 1;
  const GridIndex place{ranks::index() % columns, ranks::index() / columns};
  for (const int axis : {0, 1}) {
    owned_.first[axis] = bounds_[axis][place[axis]];
    owned_.count[axis] = bounds_[axis][place[axis] + 1] - owned_.first[axis];
  }
  first_row_ = any_row_of(owned_.first);
}

int Partition::any_row_of(const GridIndex& index) const {
  Patch part;
  for (const int axis : {0, 1}) {
    const auto end = std::upper_bound(bounds_[axis].begin() + 1, bounds_[axis].end(), index[axis]);
    part.first[axis] = end[-1];
    part.count[axis] = end[0] - end[-1];
  }
  return part.first[1] * bounds_[0].back() + part.first[0] * part.count[1] +
         static_cast<int>(part.offset(index));
}

/// For the rows of other ranks.
struct RowFetcher::Scatter {
  int first_row = 0;
  std::vector<std::size_t> places;  // in the list of rows
  Owner<Vec, VecDestroy> from;
  Owner<Vec, VecDestroy> to;
  Owner<VecScatter, VecScatterDestroy> plan;
};

RowFetcher::RowFetcher(const RateMatrix& layout, std::vector<int> rows) : rows_(std::move(rows)) {
  if (!is_distributed(layout.sharing)) return;
  const PetscScope petsc;
  scatter_ = std::make_unique<Scatter>();
  scatter_->first_row = layout.first_row;
  std::vector<int> present;
  for (std::size_t k = 0; k < rows_.size(); ++k) {
    if (rows_[k] < 0 || is_among(rows_[k] - layout.first_row, layout.leak)) continue;
    scatter_->places.push_back(k);
    present.push_back(rows_[k]);
  }
  const int size = static_cast<int>(present.size());
  Owner<IS, ISDestroy> wanted;
  check(
      ISCreateGeneral(PETSC_COMM_SELF, size, present.data(), PETSC_COPY_VALUES, wanted.receive()));
  check(VecCreateMPIWithArray(communicator_for(layout.sharing), 1, layout.rows(), PETSC_DECIDE,
                              nullptr, scatter_->from.receive()));
  check(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, size, nullptr, scatter_->to.receive()));
  check(VecScatterCreate(scatter_->from, wanted, scatter_->to, nullptr, scatter_->plan.receive()));
}

RowFetcher::RowFetcher(RowFetcher&&) noexcept = default;
RowFetcher& RowFetcher::operator=(RowFetcher&&) noexcept = default;
RowFetcher::~RowFetcher() = default;

Vector RowFetcher::operator()(std::span<const double> values) const {
  Vector fetched(rows_.size(), std::numeric_limits<double>::quiet_NaN());
  const int first_row = scatter_ ? scatter_->first_row : 0;
  for (std::size_t k = 0; k < rows_.size(); ++k) {
    if (is_among(rows_[k] - first_row, values)) fetched[k] = values[rows_[k] - first_row];
  }
  if (!scatter_) return fetched;
  const PetscScope petsc;
  const auto& [first, places, from, to, plan] = *scatter_;
  Vector foreign(places.size());
  check(VecPlaceArray(from, values.data()));
  check(VecPlaceArray(to, foreign.data()));
  check(VecScatterBegin(plan, from, to, INSERT_VALUES, SCATTER_FORWARD));
  check(VecScatterEnd(plan, from, to, INSERT_VALUES, SCATTER_FORWARD));
  check(VecResetArray(from));
  check(VecResetArray(to));
  for (std::size_t k = 0; k < places.size(); ++k) fetched[places[k]] = foreign[k];
  return fetched;
}

}  // namespace dynkin::linear
