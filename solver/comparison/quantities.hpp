// The numbers that the methods have in common, one by one.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "solver/comparison/methods.hpp"

namespace dynkin::comparison {

enum class QuantityKind : std::uint8_t {
  probability,
  never,
  mean_time,
  log_mean_time,
  sd_time,
  exit_mean_time,  ///< conditional on the exit
  by_time,
  total,
  mean_point,  ///< of one variable, conditional on the exit
  sd_point,
};

struct Quantity {
  QuantityKind kind = QuantityKind::probability;
  std::optional<std::size_t> exit{};  ///< into the case's exits
  std::optional<std::size_t> time{};  ///< into solve.times
  std::optional<std::size_t> total{};
  std::optional<std::size_t> variable{};

  bool is_probability() const;
  bool operator==(const Quantity&) const = default;
};

/// The enumerator's name.
std::string_view kind_name(QuantityKind kind);

std::vector<Quantity> quantities_of(const Case& problem);

/// NaN if the method does not give it.
Estimate value_of(const Quantity& quantity, const MethodStart& start);

}  // namespace dynkin::comparison
