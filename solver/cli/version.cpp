#include "solver/cli/version.hpp"

namespace dynkin::cli {

std::string version() { return DYNKIN_VERSION; }

}  // namespace dynkin::cli
