#pragma once

#include "solver/fields.hpp"

namespace dynkin::backward {

/// The whole grid on every rank, thinned for plots. Collective.
GridFields preview_of(const GridFields& piece);

}  // namespace dynkin::backward
