// The answers from a start as one list, with the scale on which each meets the tolerance.
#pragma once

#include <span>
#include <vector>

#include "solver/backward/adaptivity/error_estimate.hpp"
#include "solver/outcome.hpp"

namespace dynkin::backward {

struct Answer {
  Estimate* place = nullptr;  ///< null for the `never` of a start that has none
  QuantityOfInterest quantity{};
  bool is_main = false;  ///< a probability, the mean time or a total
};

/// The scale of a total: that of |integrand|, or its own size where that is not known.
double total_size(const StartOutcome& start, std::size_t total);

/// Always in one order. The law of the time comes last, as derivatives may lack it. It is harder
/// than the rest, and with `relative` a probability is the harder, the more decades it lies below
/// the resolved ones.
std::vector<Answer> own_answers(StartOutcome& start, bool relative = false, double tolerance = 1);

/// Those of all starts, each followed by its derivatives by parameters of these scales.
std::vector<Answer> all_answers(std::span<StartOutcome> starts, bool relative, double tolerance,
                                std::span<const double> parameter_scales);

/// In the same shape, with every answer undefined, and no derivatives or laws.
StartOutcome undefined_like(StartOutcome start);

/// The tolerance of the main answers' derivatives, as elasticities, if the answers have this one.
double derivative_tolerance(double tolerance);

}  // namespace dynkin::backward
