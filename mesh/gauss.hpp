// Gauss-Legendre quadrature on [0, 1]. With n points it is exact to degree 2n - 1.
#pragma once

#include <array>

namespace dynkin::mesh {

struct GaussPoint {
  double place;
  double weight;
};

inline constexpr std::array<GaussPoint, 3> three_gauss_points{
    {{0.1127016653792583, 5.0 / 18}, {0.5, 8.0 / 18}, {0.8872983346207417, 5.0 / 18}}};

inline constexpr std::array<GaussPoint, 4> four_gauss_points{
    {{0.06943184420297371, 0.17392742256872693},
     {0.33000947820757187, 0.32607257743127307},
     {0.6699905217924281, 0.32607257743127307},
     {0.9305681557970263, 0.17392742256872693}}};

}  // namespace dynkin::mesh
