// Standard output and standard error. Under a launcher, only rank 0 speaks.
#pragma once

#include <string_view>

#include "solver/status.hpp"

namespace dynkin::cli {

/// To standard output. Throws if that fails.
void print(std::string_view text);

/// From now on, what libraries print goes to standard error, and only `print` reaches the output.
void reserve_standard_output();

void print_warning(std::string_view warning);
void print_error(std::string_view message);

/// One line on standard error that replaces itself, if that is a terminal and the work is long.
void show_progress(std::string_view doing);

/// Prints the message once, whichever ranks call this, and ends them all.
[[noreturn]] void fail(Status status, std::string_view message);

}  // namespace dynkin::cli
