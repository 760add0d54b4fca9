// How the sides of a planar box are joined.
#pragma once

namespace dynkin::backward {

enum class Topology {
  box,
  ring,  ///< the second variable is an angle, so its two sides are one line
  disc,  ///< a ring whose first variable is a radius from 0: (-r, a) is the point (r, a + pi)
};

}  // namespace dynkin::backward
