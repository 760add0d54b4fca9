#include "solver/linear/blas.hpp"

#include <cblas.h>
#include <fmt/format.h>
#include <sched.h>

#include <algorithm>
#include <cstdlib>

#include "solver/linear/memory.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin::linear {

namespace {

/// The least number of work spaces that a build of OpenBLAS has.
constexpr int most_callers = 48;

/// By OPENBLAS_NUM_THREADS, up to the cores that we may use; 0 if it is not set.
int threads_asked_for() {
  const char* text = std::getenv("OPENBLAS_NUM_THREADS");
  if (text == nullptr) return 0;
  cpu_set_t allowed;
  const long cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
  return static_cast<int>(std::clamp(std::strtol(text, nullptr, 10), 0L, cores));
}

/// OpenBLAS keeps its work space once it has it, so it takes it now, while there is room.
void claim_work_space() {
  require_address_space(blas_work_bytes, "the BLAS");
  const double one = 1;
  double x = 1;
  cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasUnit, 1, 1, 1, &one, 1, &x,
              1);
}

}  // namespace

int blas_callers(int cores) {
  if (has_address_limit() || openblas_get_parallel() != OPENBLAS_THREAD) return 1;
  return std::clamp(cores / std::max(threads_asked_for(), 1), 1, most_callers);
}

BlasScope::BlasScope() : host_threads_(openblas_get_num_threads()) {
  static bool has_work_space = false;
  if (!has_work_space) claim_work_space();
  has_work_space = true;
  if (host_threads_ > 1 && threads_asked_for() == 0) openblas_set_num_threads(1);
}

BlasScope::~BlasScope() {
  if (openblas_get_num_threads() != host_threads_) openblas_set_num_threads(host_threads_);
}

}  // namespace dynkin::linear

namespace dynkin::ranks {

void limit_blas_threads() {
  const int threads = std::max(linear::threads_asked_for(), 1);
  if (threads > 1) {
    linear::require_address_space(threads * linear::blas_work_bytes,
                                  fmt::format("OPENBLAS_NUM_THREADS={}", threads));
  }
  if (threads != openblas_get_num_threads()) openblas_set_num_threads(threads);
}

}  // namespace dynkin::ranks
