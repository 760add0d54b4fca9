#pragma once

namespace dynkin {

/// How a command, or one point of a sweep, ended. The values are the program's exit statuses.
enum class Status { done = 0, failed = 1, bad_input = 2, not_converged = 3, disagreement = 4 };

}  // namespace dynkin
