#include "solver/asymptotics/rays/time_exponent.hpp"

#include <algorithm>
#include <cmath>

namespace dynkin::rays {

double time_exponent(std::vector<std::vector<double>> actions) {
  // Attractor i obeys (sum over j of r_ij) T_i = exp(delay_i) + sum over j of r_ij T_j.
  std::vector<double> delay(actions.size(), 0);
  for (std::size_t k = actions.size() - 1; k > 0; --k) {
    std::vector<double>& onward = actions[k];
    const auto live = onward.begin() + static_cast<std::ptrdiff_t>(k);
    const double least = std::min(*std::min_element(onward.begin(), live), onward.back());
    if (std::isinf(least)) return least;
    for (std::size_t i = 0; i < k; ++i) {
      const double detour = actions[i][k] - least;
      delay[i] = std::max(delay[i], delay[k] - detour);
      for (std::size_t j = 0; j < onward.size(); ++j) {
        if (j != k) actions[i][j] = std::min(actions[i][j], detour + onward[j]);
      }
    }
  }
  return delay[0] + actions[0].back();
}

}  // namespace dynkin::rays
