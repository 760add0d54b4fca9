// A path u(t) from the attractor u = 0: a polynomial of degree 5 on each element of a mesh in time,
// given by its values at the element's Lobatto points.
#pragma once

#include <span>
#include <vector>

#include "solver/asymptotics/rays/well.hpp"

namespace dynkin::rays {

inline constexpr int path_degree = 5;
inline constexpr int element_nodes = path_degree + 1;

/// The shape functions at one place of the element [0, 1]. The last is of degree 6 and vanishes at
/// every node: it is no part of a path, and shows what a higher degree would gain.
struct Shapes {
  std::array<double, element_nodes + 1> value{};
  std::array<double, element_nodes + 1> slope{};
  double weight = 0;  ///< of a quadrature point
};

Shapes shapes_at(double place);

/// Seven Gauss points, two more than the degree, so that no path can hide its cost between them.
std::span<const Shapes> quadrature();

struct Path {
  std::vector<double> durations;  ///< of the elements
  std::vector<Vec> nodes;         ///< neighbouring elements share one

  std::size_t size() const { return durations.size(); }
  const Vec& end() const { return nodes.back(); }
  Vec position(std::size_t element, const Shapes& shapes) const;
  Vec velocity(std::size_t element, const Shapes& shapes) const;
};

/// The same path, with the marked elements cut in two.
Path halved(const Path& path, const std::vector<bool>& marked);

/// The path with a rest of `duration` before `element`, in elements of at most `longest`.
Path with_rest(const Path& path, std::size_t element, double duration, double longest);

/// The path with one more element, a straight line to `end`.
Path prolonged(Path path, const Vec& end, double duration);

/// The longest element that can follow the linear flow.
double longest_element(const Rates& rates);

/// The ray to `end` of the equations linearised at the attractor: u' = -B^T u.
Path linear_ray(const Well& well, const Vec& end);

/// The noise-free path from `end`, run backwards: the ray of a gradient flow, and close to that of
/// a slow-fast one, since it keeps to the slow manifold.
Path reversed_flow(const Well& well, const Vec& end);

}  // namespace dynkin::rays
