#pragma once

#include <string>

namespace dynkin::cli {

std::string version();

}  // namespace dynkin::cli
