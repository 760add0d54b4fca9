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

Partition::Partition(const GridIndex& nodes, Sharing sharing)
    : bounds_{{{0, nodes[0]}, {0, nodes[1]}}}, owned_{{0, 0}, nodes} {
  if (!is_distributed(sharing)) return;
  constexpr int least_lines_per_rank = 4;
  const PetscScope petsc;
  // Whole lines, as LineMultigrid needs, if there are enough and no option decides.
  const bool in_strips = nodes[1] >= least_lines_per_rank * ranks::count() && !is_any_given("-da_");
  Owner<DM, DMDestroy> grid;
  check(DMDACreate2d(communicator_for(sharing), DM_BOUNDARY_NONE, DM_BOUNDARY_NONE,
                     DMDA_STENCIL_STAR, nodes[0], nodes[1], in_strips ? 1 : PETSC_DECIDE,
                     nodes[1] == 1 ? 1 : PETSC_DECIDE, 1, 0, nullptr, nullptr, grid.receive()));
  check(DMSetFromOptions(grid));
  check(DMSetUp(grid));
  GridIndex made{};
  check(DMDAGetInfo(grid, nullptr, &made[0], &made[1], nullptr, nullptr, nullptr, nullptr, nullptr,
                    nullptr, nullptr, nullptr, nullptr, nullptr));
  if (made != nodes)
    throw std::runtime_error("a PETSc option such as -da_refine resized the grid; set grid.cells");
  check(DMDAGetCorners(grid, &owned_.first[0], &owned_.first[1], nullptr, &owned_.count[0],
                       &owned_.count[1], nullptr));
  std::array<const PetscInt*, 2> widths{};
  check(DMDAGetOwnershipRanges(grid, &widths[0], &widths[1], nullptr));
  for (const int axis : {0, 1}) {
    bounds_[axis] = {0};
    for (const PetscInt* width = widths[axis]; bounds_[axis].back() < nodes[axis]; ++width) {
      bounds_[axis].push_back(bounds_[axis].back() + *width);
    }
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

struct RowFetcher::Scatter {
  Owner<Vec, VecDestroy> from;
  Owner<Vec, VecDestroy> to;
  Owner<VecScatter, VecScatterDestroy> plan;
};

RowFetcher::RowFetcher(const RateMatrix& layout, std::vector<int> rows) : rows_(std::move(rows)) {
  if (!is_distributed(layout.sharing)) return;
  const PetscScope petsc;
  scatter_ = std::make_unique<Scatter>();
  std::vector<int> present = rows_;
  for (int& row : present) row = std::max(row, 0);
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
  Vector fetched(rows_.size());
  if (scatter_) {
    const PetscScope petsc;
    const auto& [from, to, plan] = *scatter_;
    check(VecPlaceArray(from, values.data()));
    check(VecPlaceArray(to, fetched.data()));
    check(VecScatterBegin(plan, from, to, INSERT_VALUES, SCATTER_FORWARD));
    check(VecScatterEnd(plan, from, to, INSERT_VALUES, SCATTER_FORWARD));
    check(VecResetArray(from));
    check(VecResetArray(to));
  }
  for (std::size_t k = 0; k < rows_.size(); ++k) {
    if (rows_[k] < 0) {
      fetched[k] = std::numeric_limits<double>::quiet_NaN();
    } else if (!scatter_) {
      fetched[k] = values[rows_[k]];
    }
  }
  return fetched;
}

}  // namespace dynkin::linear
