// Holds each Monte Carlo estimate to the solved equation of its process, and measures every
// approximation against the solved equation of the case's own process.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "solver/comparison/quantities.hpp"

namespace dynkin::comparison {

enum class Verdict : std::uint8_t {
  reference,    ///< the solved equation of the case's own process
  agrees,       ///< with the equation of the same process, within the errors
  disagrees,    ///< beyond them
  approximate,  ///< the diffusion of a chain, or an expansion: the gap is information
  exact,      ///< the chain, where the reference is its diffusion: the gap is the reference's fault
  unchecked,  ///< the remark says why
};

/// The enumerator's name.
std::string_view verdict_name(Verdict verdict);

struct ComparisonRow {
  Quantity quantity;
  Method method = Method::diffusion;
  Estimate estimate;  ///< an expansion's error is NaN
  std::optional<Method> against{};
  double gap = std::numeric_limits<double>::quiet_NaN();      ///< this value less that method's
  double allowed = std::numeric_limits<double>::quiet_NaN();  ///< of the gap, on its side of 0
  Verdict verdict = Verdict::unchecked;
  std::string remark{};
  double ratio = std::numeric_limits<double>::quiet_NaN();  ///< this value over that method's
};

struct Comparison {
  std::vector<std::vector<ComparisonRow>> starts;  ///< by quantity, then by method
  /// Both values, where the diffusion and the exact chain are far apart.
  std::optional<std::string> process_gap;

  std::size_t count(Verdict verdict) const;
};

/// The chance, at most, that sampling noise alone makes any row disagree.
inline constexpr double false_alarm_rate = 1e-4;

/// `results` are those of run_methods.
Comparison compare_methods(const Case& problem, const std::vector<MethodResult>& results);

}  // namespace dynkin::comparison
