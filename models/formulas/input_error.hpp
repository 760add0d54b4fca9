#pragma once

#include <stdexcept>

namespace dynkin {

/// A fault in what the user asked for, as opposed to a failure of the program: exit status 2.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace dynkin
