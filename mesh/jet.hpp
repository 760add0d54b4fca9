#pragma once

#include "models/geometry/jet.hpp"

namespace dynkin::mesh {

using geometry::Jet;

}  // namespace dynkin::mesh
