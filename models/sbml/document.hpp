#pragma once

#include "models/sbml/network.hpp"
#include "models/sbml/screening.hpp"

namespace dynkin::sbml {

/// Reads the model through libSBML. An InputError lists all its parts that a case cannot hold.
Network read_network(const ScreenedXml& xml);

}  // namespace dynkin::sbml
