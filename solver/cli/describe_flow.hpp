// What `dynkin describe` says of the noise-free flow.
#pragma once

#include "solver/cli/command.hpp"
#include "solver/flow/portrait.hpp"

namespace dynkin::cli {

void add_equilibria(const Case& problem, const Equilibria& equilibria, Product& product);

void add_noise_free_outcomes(const Case& problem, const Portrait& portrait, Product& product);

/// trajectories.vtp, a phase portrait, and the first start's variables against time.
void add_portrait_pictures(const Case& problem, const Portrait& portrait, Product& product);

}  // namespace dynkin::cli
