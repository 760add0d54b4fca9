// Checks of the model at the places and times that paths reach.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "solver/monte_carlo/simulation.hpp"

namespace dynkin::monte_carlo {

/// Runs a check on the model as it is at one time. If that matters, its InputError names the time.
void check_at_time(const Model& model, double time, const std::function<void(const Model&)>& check);

/// Throws InputError unless the coefficients are valid there and then.
void require_valid_at(const Model& model, std::span<const double> point, double time);

/// Checks the model where the whole paths went, and its rates around there too. Returns the warning
/// of a negative rate.
std::optional<std::string> check_model_along(const Case& problem, const Simulation& simulation);

}  // namespace dynkin::monte_carlo
