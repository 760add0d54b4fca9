#include "solver/backward/adaptivity/graded_lattices.hpp"

#include <algorithm>
#include <cmath>

#include "models/geometry/jumps.hpp"
#include "solver/backward/adaptivity/grid_growth.hpp"
#include "solver/backward/adaptivity/masks.hpp"
#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/adaptivity/whole_lattices.hpp"
#include "solver/backward/chain/collocation.hpp"
#include "solver/backward/chain/lattice_jumps.hpp"
#include "solver/backward/generator/capacity.hpp"
#include "solver/linear/gth_factors.hpp"

namespace dynkin::backward {

namespace {

using tuning::lattices;

/// By nested dissection, with separators as thick as the windows or the jumps reach.
double factor_bytes(const Region& region, const GradedLattice& lattice, int degree) {
  const PlanePoint varying = mean_reach(region.problem(), lattice);
  PlanePoint reach{1, 1};
  for (int axis = 0; axis < region.dimension(); ++axis) {
    const int jump = geometry::largest_jump(region.problem().model, axis) / lattice.step[axis];
    const int window = lattice.is_whole(axis) ? 1 : degree / 2 * lattice.period[axis];
    reach[axis] = std::clamp(std::max(jump, window + static_cast<int>(varying[axis])), 1,
                             lattice.nodes()[axis]);
  }
  const auto rows = static_cast<double>(lattice.mask ? std::ranges::count(lattice.mask->kept, 1)
                                                     : lattice.all().size());
  const double blocks = std::min(lattice.nodes()[0] / reach[0], lattice.nodes()[1] / reach[1]);
  return linear::GthFactors::estimated_bytes(rows, reach[0] * reach[1], blocks);
}

double first_density(const Truncation& truncation) {
  const double digits = -std::log10(truncation.region.problem().solve.tolerance);
  return lattices.density_per_digit * std::min(digits, lattices.most_digits) *
         (truncation.rare ? lattices.rare_density_factor : 1);
}

class GradedLattices : public MeshSequence {
 public:
  GradedLattices(const Truncation& truncation, bool is_study)
      : truncation_(truncation),
        region_(truncation.region),
        is_study_(is_study),
        degree_(truncation.rare ? lattices.rare_degree : lattices.degree),
        period_(periods_of(region_)),
        stage_(first_stage(truncation, even_plan(), degree_, first_density(truncation),
                           lattices.largest_first_size)),
        first_size_(size_of(stage_.cells)),
        lattice_(lattice_for(stage_)) {}

  bool has_lattice() const { return lattice_.has_value(); }

  MeshLevel assemble() override {
    const GradedLattice& lattice = lattice_.value();
    MeshLevel level{collocate_chain(region_, lattice, degree_, Sharing::all_ranks),
                    {},
                    region_.side_reports(),
                    truncation_.error};
    if (lattice.mask) level.truncation_error += tuning::truncation.safety * mask_error(stage_);
    const bool is_cut =
        truncation_.has_kinks || level.discretisation.collocation.value().meets_slanted_exit;
    level.rate = a_priori_rate(region_, degree_, stage_.ratio, is_cut);
    // Nodes are rounded to states differently on each lattice.
    level.rate.safety = std::max(level.rate.safety, tuning::grids.curved_safety);
    level.vary = [lattice, degree = degree_](const Region& varied) {
      return collocate_chain(varied, lattice, degree, Sharing::all_ranks);
    };
    return level;
  }

  bool refine(const MeshLevel& last, double excess) override {
    factors_held_ = last.factors_held;
    const double growth =
        next_growth(truncation_, stage_, degree_, excess, last.rate.law.value().order < degree_);
    if (growth * size_of(stage_.cells) > tuning::grids.longest_line) return false;
    stage_ = next_stage(truncation_, stage_, degree_, is_study_ ? 0 : excess, growth);
    lattice_ = lattice_for(stage_);
    return lattice_ && (is_study_ || !whole_costs_less(*lattice_));
  }

 private:
  /// A coarse lattice of high degree would leak through a rare exit's barrier.
  GridPlan even_plan() const {
    GridPlan plan = ungraded_plan(region_);
    if (!truncation_.rare) plan.pilot_degree = degree_;
    return plan;
  }

  double mask_error(const GridStage& stage) const {
    return lattices.mask_share * region_.problem().solve.tolerance * first_size_ /
           size_of(stage.cells);
  }

  /// Nothing if it does not fit.
  std::optional<GradedLattice> lattice_for(const GridStage& stage) const {
    const double size = size_of(stage.cells);
    const double fineness =
        lattices.least_fineness * std::pow(size / first_size_, lattices.fineness_power);
    std::optional<GradedLattice> lattice =
        padded(graded_lattice(region_, stage.grid(), period_, fineness), region_, degree_);
    if (static_cast<double>(lattice->all().size()) > lattices.most_nodes) return std::nullopt;
    lattice->lands_deep = stage.number % 2 == 1;
    lattice->tail = negligible_tail(truncation_);
    const bool mask_pays = truncation_.rare || lattice->all().size() > lattices.least_masked_nodes;
    if (mask_pays && may_mask(truncation_) &&
        period_ == GridIndex{1, 1}) {  // a restart would lose the residue class
      const GridIndex cells =
          stage.plan.cells(std::min(size, size_unit(region_) * lattices.mask_pilot_size));
      const Pilot pilot =
          solve_pilot(region_, stage.plan.grid(cells), truncation_.goals, stage.plan.pilot_degree);
      lattice->mask = node_mask(pilot, lattice->axes, mask_error(stage), degree_);
    }
    if (factors_held_ * factor_bytes(region_, *lattice, degree_) > planning_bytes())
      return std::nullopt;
    return lattice;
  }

  bool whole_costs_less(const GradedLattice& lattice) const {
    const double affordable = factor_bytes(region_, lattice, degree_) / lattices.bytes_per_state;
    return lattice.states() < lattices.thinnest_share * affordable &&
           whole_lattices(truncation_, affordable) != nullptr;
  }

  const Truncation& truncation_;
  const Region& region_;
  bool is_study_;
  int degree_;
  GridIndex period_;
  GridStage stage_;
  double first_size_;
  int factors_held_ = 1;
  std::optional<GradedLattice> lattice_;
};

}  // namespace

std::unique_ptr<MeshSequence> graded_lattices(const Truncation& truncation, bool is_study) {
  auto sequence = std::make_unique<GradedLattices>(truncation, is_study);
  return sequence->has_lattice() ? std::move(sequence) : nullptr;
}

}  // namespace dynkin::backward
