#include "solver/report/version.hpp"

namespace dynkin::report {

std::string version() { return DYNKIN_VERSION; }

}  // namespace dynkin::report
