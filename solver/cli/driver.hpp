// What all commands share: read the case, solve, write the results as a whole, and tell the user.
#pragma once

#include "solver/cli/command.hpp"

namespace dynkin::cli {

Status drive(const Command& command, Request request);

/// Each warning once: the case's, the command's, and those about PETSc options.
std::vector<std::string> all_warnings(const Case& problem, const Product& product);

}  // namespace dynkin::cli
