#include "solver/report/sweep/quantities.hpp"

#include <algorithm>
#include <cmath>

namespace dynkin::report {

std::vector<sweep::Quantity> swept_quantities(const Case& problem,
                                              const std::vector<sweep::PointResult>& points) {
  constexpr std::size_t most_exits = 6;
  std::vector<sweep::Quantity> quantities;
  for (std::size_t k = 0; k < std::min(problem.exits.size(), most_exits); ++k) {
    quantities.push_back({"probability", problem.exits[k].name});
    quantities.push_back({"action", problem.exits[k].name});
  }
  quantities.push_back({"mean_time"});
  quantities.push_back({"decay_rate"});
  for (std::size_t k = 0; k < std::min(problem.totals.size(), most_exits); ++k)
    quantities.push_back({"total", problem.totals[k].name});
  std::erase_if(quantities, [&](const sweep::Quantity& quantity) {
    return std::ranges::none_of(points, [&](const sweep::PointResult& point) {
      const double value = point.answer(quantity, 0).value;
      const bool certain = quantity.key == "probability" && problem.exits.size() == 1 && value == 1;
      return std::isfinite(value) && !certain;
    });
  });
  return quantities;
}

std::string quantity_words(const sweep::Quantity& quantity) {
  std::string text = quantity.key;
  std::ranges::replace(text, '_', ' ');
  return quantity.exit.empty() ? text : text + " of " + quantity.exit;
}

}  // namespace dynkin::report
