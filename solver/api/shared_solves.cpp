#include "solver/api/shared_solves.hpp"

#include <fmt/format.h>

#include <vector>

#include "dynkin/dynkin.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin::api {

struct SharedSolves::Scope : ranks::SharedScope {
  using SharedScope::SharedScope;
};

SharedSolves::SharedSolves() : scope_(std::make_unique<Scope>()) {}

SharedSolves::SharedSolves(int communicator) : scope_(std::make_unique<Scope>(communicator)) {}

SharedSolves::~SharedSolves() = default;

void require_same_on_ranks(const std::string& request) {
  const std::vector<std::string> all = ranks::gather(request);
  for (std::size_t rank = 1; rank < all.size(); ++rank) {
    if (all[rank] == all[0]) continue;
    throw InputError(fmt::format(
        "ranks that share a solve need the same case, but ranks 0 and {} differ; without "
        "SharedSolves, each solves its own",
        rank));
  }
}

}  // namespace dynkin::api
