// Messages from every rank to every other.
#pragma once

#include <vector>

namespace dynkin::ranks {

/// Takes a list for each rank, and returns the list from each rank. Collective.
std::vector<std::vector<double>> exchange(std::vector<std::vector<double>> outgoing);
std::vector<std::vector<int>> exchange(std::vector<std::vector<int>> outgoing);

}  // namespace dynkin::ranks
