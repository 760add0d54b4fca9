// The equations of a process at the nodes of a solid grid.
#pragma once

#include <memory>

#include "solver/backward/generator/discretisation.hpp"
#include "solver/backward/solid/solid_region.hpp"
#include "solver/backward/solid/tensor_operator.hpp"

namespace dynkin::backward {

using linear::Direction;

class SolidScheme {
 public:
  virtual ~SolidScheme() = default;

  /// Each outcome's share at a node that stops the process; empty at any other.
  virtual std::vector<double> shares(const SolidIndex& node) const = 0;
  /// Adds the links of a free node by a monotone scheme, which leaves out correlation.
  virtual void link_monotone(const SolidIndex& node, GeneratorBuilder& builder) const = 0;
  /// On the rows that are `live`.
  virtual TensorOperator high_order(int order, const std::vector<char>& live) const = 0;
};

/// The arguments must outlive these. They throw InputError where the coefficients are not valid.
std::unique_ptr<SolidScheme> solid_diffusion(const SolidRegion& region, const SolidGrid& grid);
std::unique_ptr<SolidScheme> solid_chain(const SolidRegion& region, const SolidGrid& grid);

/// The shares of a node that is in the exits, or else counts as "never leaves".
std::vector<double> outcome_shares(const ExitTest& exits, const State& point);

/// Whether a node lies on a side that is an escape.
bool is_on_escape(const SolidRegion& region, const SolidGrid& grid, const SolidIndex& node);

/// By the monotone scheme. Free rows link to the stopped ones, so an adjoint solution holds on each
/// of those the chance of ending there.
Discretisation monotone_solid(const SolidRegion& region, SolidGrid grid);

/// The product of a level of high order: A = -L on the live rows, with the values on stopped ones
/// left to the outflows.
struct LiveProduct {
  TensorOperator generator;
  std::vector<char> live;

  Vector operator()(std::span<const double> values,
                    Direction direction = Direction::backward) const;
};

/// Of this order or degree. Its matrix is the monotone one, as the preconditioner of an iteration
/// to this relative tolerance.
Discretisation high_order_solid(const SolidRegion& region, SolidGrid grid, int order,
                                double tolerance);

}  // namespace dynkin::backward
