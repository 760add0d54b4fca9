// Every threshold of the adaptivity, with its reason. The spacing of a pilot is the length of its
// cells in the stretched coordinate, about the relative step in x far from the starts. A reach is a
// distance in units of the region's scale. The plateau of a rare exit is a metastable basin, in
// which the answers are constant to round-off.
#pragma once

#include <array>

namespace dynkin::backward::tuning {

struct PilotParameters {
  /// Fewer cells than this length takes would miss the shape of the solution in a small box.
  double least_length = 9;
  /// Keeps the widest pilot to about a tenth of a second.
  double most_cells = 200;
  /// With one variable cells cost next to nothing.
  int line_factor = 8;
  /// Expected steps to an exit from which a solver that subtracts loses more than half its digits.
  double rare_steps = 1e7;
  /// On a plane grid, paths must also take this many steps of this share of their spread.
  double rare_strides = 1e6;
  double stride_share = 0.03;
  /// Scales below this count as this, so that their inverses can be multiplied without overflow.
  double smallest_scale = 1e-200;
  /// Weights need few digits of the quasi-stationary distribution.
  double mode_tolerance = 1e-4;
};
inline constexpr PilotParameters pilot;

struct TruncationParameters {
  /// The cut-off may cost this share of the tolerance: tails fall fast, so a wide margin is cheap.
  double share_of_tolerance = 1e-3;
  /// A looser tolerance gets the same box, which the pictures need.
  double loosest_tolerance = 1e-3;
  /// A coarse pilot's verdict must hold with this to spare; a finer one then judges without it.
  double coarse_margin = 100;
  /// A variance below this share of the second moment needs a further margin: the square of the
  /// ratio, since a pilot overstates a small variance.
  double usual_variance_share = 0.25;
  double largest_variance_margin = 1e4;
  /// A monotone pilot gets the size of a tail right to about this factor.
  double safety = 10;
  /// On the plateau of a rare exit, differences that matter can be below this round-off.
  double round_off = 1e-15;
  /// A side is judged by its outermost lines: their number is that of all lines over this.
  int outer_lines_one_in = 10;
  /// A goal that those lines change by less than this is finite, whatever a coarser pilot says.
  double settled_effect = 1e-3;

  /// The first pilot sees attractors behind a barrier, and is cheap.
  double first_reach = 1e5;
  double coarse_spacing = 0.35;
  /// Upwind rates on wide cells can outweigh the damping of a fast rotation; on these they do not.
  std::array<double, 4> near_reaches{1.5, 3, 10, 100};
  double fine_spacing = 0.05;
  /// The flow must return from this many times a near reach, and from at least `least_return`.
  double return_factor = 10;
  double least_return = 50;
  /// For tails that fall as a power.
  double last_reach = 1e10;
  double medium_spacing = 0.15;
  /// A box wider than this many scales has such tails too.
  double wide_box = 60;
  /// Coarse pilots fatten the tails, and a generous cut is dear for a rare or a curved exit.
  double dear_spacing = 0.08;

  /// Another pilot is worth its cost if a side moved by more than one in this many lines.
  int shrinkage_one_in = 5;
  /// Each can shrink a box of even cells by 25, and the first box may be 1e10 times too wide.
  int most_passes = 15;
  /// With no finite time to resolve, the box keeps this many scales for the pictures.
  double least_extent = 4;
  /// Quantiles are sought up to this many times the last of solve.times. A lattice must grow in
  /// proportion, a grid only by the logarithm.
  double chain_horizon = 30;
  double diffusion_horizon = 1e4;
};
inline constexpr TruncationParameters truncation;

struct FarFieldParameters {
  /// Far enough for a power tail to show its exponent, and near enough for squares of squares.
  double reach = 1e60;
  double spacing = 0.3;
  /// Leaves room to multiply a coefficient by a squared inverse spacing.
  double largest_coefficient = 1e200;
  /// The inner cut-off keeps this share of the lines: about half of the decades.
  double inner_share = 0.8;
  /// A third cut-off, at about a quarter of them, shows whether a moment's growth slows.
  double innermost_share = 0.6;
  /// A moment whose logarithm grows by more between the two cut-offs is infinite.
  double divergent_growth = 0.2;
  /// A side is an escape if this share of the paths at the inner cut-off go on to it.
  double one_way_share = 0.8;
  /// A process on the verge between finite and infinite has the verdict "infinite", or "returns".
  /// Pilots find the growth of its moments to within this share, and its chance of going on to
  /// within this power.
  double verge_share = 0.8;
  double verge_power = 0.85;
  /// A verdict must also hold with this share of the cells.
  double second_opinion = 0.7;
  /// A trap is real if this share of the chance of ending there remains at the outer cut-off, and
  /// is made by the cut-off if less than this does.
  double lasting_share = 0.9;
  double vanishing_share = 1e-3;
  /// A noise-free path has outrun an exit if, this far out, it is clear of it by this many standard
  /// deviations.
  double outrun_reach = 1e12;
  double outrun_factor = 100;
  /// On the change between the two cut-offs, for a tail that falls as slowly as a logarithm.
  double safety = 3;
};
inline constexpr FarFieldParameters far_field;

struct GradingParameters {
  /// The highest difference that a coarse pilot of order 2 can tell from its own noise.
  int highest_difference = 5;
  /// A shifted stencil's error constant is about this many times the central one's.
  double shifted_stencil_penalty = 100;
  /// A crossing close to a node has a huge rate and no more error than another, so it counts as at
  /// most this many times the row's other rates.
  double largest_outflow = 10;
  /// The plateau of a rare exit is resolved where paths take at least this many steps,
  double plateau_visits = 1e3;
  /// with this weight on the local wave number of the occupation.
  double plateau_weight = 0.05;
  /// A flux below this is left out by the mask. Any other needs this share of the resolution, or
  /// the scheme would leak through its barrier.
  double least_flux = 1e-11;
  double least_resolution = 0.5;
  /// Beyond this ratio of the axes' cells, the pilot's view of the coarser axis is not reliable.
  double largest_aspect = 4;
  /// A map has settled when the next makes no cell smaller by this factor.
  double settled_ratio = 2;
  int most_passes = 6;
};
inline constexpr GradingParameters grading;

/// Sizes are the geometric mean of the cells on the axes.
struct GridSequenceParameters {
  /// With one variable, sizes are this many times larger, since cells are cheap.
  double line_factor = 4;
  /// The first grid has this many cells per unit of stretched length, within these bounds: enough
  /// for stencils of order 8 to be central over most of it, and solved in a few milliseconds.
  double first_density = 1.5;
  double least_first_size = 26;
  double largest_first_size = 64;
  /// Doubles the nodes, and gains a factor of 15 at order 8.
  double growth = 1.4;
  /// Where cells are cheap or the order is 2.
  double doubling = 2;
  /// If the last grid is probably good enough, a slightly finer one can show that.
  double confirming_growth = 1.2;
  double confirming_excess = 0.6;
  /// If its change met the tolerance, and only the large one before casts doubt on it.
  double checking_growth = 1.12;
  /// Each axis gets at least this share of the growth; one that stood still would hide its error.
  double least_share_of_growth = 0.65;

  /// Of the pilots that grade anew and mask, once the error is below `pilot_error`. The scheme's
  /// errors travel farther than paths do.
  int pilot_order = 8;
  double pilot_error = 0.03;
  double least_pilot_size = 28;
  double largest_pilot_size = 200;
  /// The first map serves grids from this many times the first size, where errors begin to count.
  double first_map_ratio = 1.5;
  /// Later pilots are this many times coarser than their grid, and so cost a small part of it.
  double pilot_ratio = 1.8;
  /// A map has detail for at most this many times its pilot's cells.
  double map_ratio = 1.3;
  /// Below this size a new pilot would see no more than the first.
  double least_regraded_size = 80;
  /// The last grids share one map, since a new map could leave some cells as they were, and hide
  /// their error from the change.
  double least_regraded_excess = 30;
  /// On a fixed grid the map is this much smoother, so that the scheme's order shows early.
  double fixed_smoothing = 2;
  /// A fixed grid with fewer cells is judged by a finer grid, since coarser ones say nothing.
  int least_judged_cells = 24;
  /// Above this size the two grids before a fixed one halve it, which keeps them cheap.
  double least_halved_size = 100;

  /// A smaller grid is solved in less time than a mask's pilot would save. About a rare exit, a
  /// mask also keeps paths from leaking through the coarse cells far from the way out.
  double least_masked_size = 200;
  double least_rare_masked_size = 50;
  double mask_pilot_size = 100;
  double largest_kept_share = 0.85;
  /// What a mask leaves out may cost this share of the tolerance by the pilot. It falls by this
  /// factor with each grid, so that the changes show a pilot's mistake.
  double mask_share = 0.03;
  double mask_tightening = 2;

  /// Round-off in second differences outgrows the gain beyond this.
  int longest_line = 40000;
  /// A run that gets this far has taken about a minute.
  int widest_grid = 1500;

  /// The least factor on a change.
  double safety = 1.2;
  /// The same when a finer grid is the reference, and the change is nearly the error itself.
  double safety_from_finer = 1.5;
  /// A curved exit falls differently among the nodes of each grid, so convergence is erratic.
  /// The same order holds along a side that the solution meets as a power.
  int curved_order = 5;
  double curved_safety = 2.5;
};
inline constexpr GridSequenceParameters grids;

struct LatticeSequenceParameters {
  /// A chain of this size is solved whole in a fraction of a second, as the first graded ones are.
  double small_states = 8e4;
  /// What a whole lattice can solve in time, with its widening.
  double states_per_second = 5e4;
  /// With the factors, for two variables.
  double bytes_per_state = 1500;
  /// A rare exit cannot make do with a smaller lattice, so it may take this share of the memory.
  double rare_share_of_memory = 0.6;
  /// The first whole lattice leaves this much room for the next.
  double room_to_widen = 1.4;
  /// In states beyond the starts; widening fewer would show little.
  double least_room = 8;
  /// The first cut-off is probably good enough, and a slightly wider one can show that.
  double first_widening = 1.15;
  double later_widening = 1.5;
  /// The change between two lattices is the error of the narrower. The factor allows for a tail
  /// that falls as slowly as 1/n.
  double safety = 8;

  /// Of the interpolation on a graded lattice. The error of a rare exit grows with its action, and
  /// order pays more than size there.
  int degree = 8;
  int rare_degree = 12;
  /// The first graded lattice has this many nodes per unit of stretched length and digit of the
  /// tolerance, since coarser ones would add nothing to the estimate; twice as many for a rare
  /// exit.
  double density_per_digit = 0.6;
  double most_digits = 6;
  double rare_density_factor = 2;
  double largest_first_size = 160;
  /// Keeps four states about each focus, so that no window reaches across it.
  double least_fineness = 2;
  /// It grows as this power of the size. The grading refines the foci that matter faster.
  double fineness_power = 0.5;
  /// Listing more nodes than this, with their rates, would take the memory that the factors need.
  double most_nodes = 2e7;
  /// A smaller lattice keeps all its nodes, for the pictures.
  long least_masked_nodes = 80000;
  /// What is left out may cost this share of the tolerance by the pilot, and counts with the
  /// truncation's safety. It falls from level to level, so that the changes show a pilot's mistake:
  /// as the size of a graded lattice, and by `mask_tightening` for a whole one.
  double mask_share = 3e-3;
  double mask_tightening = 30;
  double mask_pilot_size = 100;
  /// The states that the starts reach are counted only if the box has at most this many times as
  /// many as could be afforded.
  double thinnest_share = 4;
};
inline constexpr LatticeSequenceParameters lattices;

struct ErrorParameters {
  /// A change that falls faster than this from one level to the next may have been lucky.
  double fastest_contraction = 1.0 / 16;
  /// Keeps the geometric series finite when the changes do not fall.
  double slowest_contraction = 0.9;
  /// Scaled changes below this are round-off, and their ratio means nothing.
  double noise_level = 1e-12;
  /// A quantity that changes by more than this share has no digit, and says nothing of the others.
  double digitless_change = 0.1;
  /// No change counts as less than this share of the largest, since one can pass through 0;
  double least_share_of_largest = 0.1;
  /// but a tiny probability is not given the scale of 1, only this many times its value.
  double largest_scale_ratio = 4;
  /// On the rest of the geometric series, whose rate is itself an estimate.
  double series_safety = 2;
  double least_safety = 1.2;
  /// Conditional times meet an absolute tolerance for exits down to this probability.
  double least_resolved_probability = 0.01;
};
inline constexpr ErrorParameters errors;

struct StoppingParameters {
  /// Refinement is of no use once the error is less than this many times its fixed part.
  double fixed_part_ratio = 3;
  /// Bounds on the measured growth of the time from level to level, which the first levels'
  /// overheads and the machine's load blur. Twice the nodes take two to three times as long.
  double least_cost_growth = 1.5;
  double largest_cost_growth = 3;
  /// Of a budget, kept for each subproblem still to come. All but one lie on lines, and are quick.
  double seconds_per_subproblem = 0.1;
  /// From this many nodes times the order a level takes seconds, and must show that it pays.
  double dear_level = 5e5;
  /// The gain is taken over this many levels, as many as could still fit in memory,
  int gain_levels = 3;
  /// and may be too low by this factor, since the asymptotic rate may not have set in.
  double hoped_gain = 30;
  /// A run that gains this much goes on even if its tolerance is out of reach, or it would end with
  /// a worse result than a looser one.
  double useful_gain = 4;
  /// The monotone scheme is tried where high order is left with more than this; it gains no digits
  /// beyond.
  double monotone_limit = 1e-4;
  /// A grid that the user fixed fails only if its scaled error leaves no digit.
  double no_digit = 1;
  /// With a larger scaled error a level has not settled: a barrier that it does not resolve can put
  /// it off by any factor, and the changes bound nothing.
  double unsettled_error = 0.2;
};
inline constexpr StoppingParameters stopping;

struct DiagnosisParameters {
  /// The order is observed over this many steps, since one change can be small by luck.
  int trend_steps = 3;
  /// Nothing hinders changes that fall at this share of the scheme's order.
  double healthy_share = 0.6;
  /// An observed order matches a singularity's to within this; the grading towards it adds some.
  double order_slack = 1;
  /// Scaled errors below this can be round-off in a second difference.
  double round_off = 1e-9;
  /// The cut-off's error enters the quantities with factors of up to some hundreds.
  double cut_off_gain = 1000;
  /// A layer is not resolved by cells this many times its thickness.
  double layer_peclet = 1;
};
inline constexpr DiagnosisParameters diagnosis;

/// Of the meshes that resolve the law of the exit point.
struct TubeParameters {
  /// A node is kept if paths come this often, for each that takes the least likely exit.
  double least_visits = 1e-4;
  /// With its negative chances above this share, or its spread off by this share, a law is not
  /// resolved.
  double largest_ripple = 3e-3;
  double largest_spread_miss = 0.01;
  /// A mesh of this many rows takes some seconds, and one of this many nodes as long to mask.
  double most_rows = 1.5e5;
  double most_nodes = 1.5e7;
};
inline constexpr TubeParameters tubes;

}  // namespace dynkin::backward::tuning
