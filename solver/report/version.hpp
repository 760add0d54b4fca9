#pragma once

#include <string>

namespace dynkin::report {

std::string version();

}  // namespace dynkin::report
