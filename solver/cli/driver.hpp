// What all commands share: read the case, solve, write the results as a whole, and tell the user.
#pragma once

#include "solver/cli/command.hpp"

namespace dynkin::cli {

Status drive(const Command& command, Request request);

}  // namespace dynkin::cli
