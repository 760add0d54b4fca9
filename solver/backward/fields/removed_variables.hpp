// The fields of a reduced case gain an array for each variable that a conserved total removed.
#pragma once

#include "models/model.hpp"
#include "solver/fields.hpp"

namespace dynkin::backward {

/// A grid on a line within the model's plane is left as it is.
GridFields with_removed_variables(GridFields grid, const Model& model);

/// A table is left as it is: its states are written with all their variables.
SpaceFields with_removed_variables(SpaceFields space, const Model& model);

}  // namespace dynkin::backward
