// OpenBLAS's threads and work space. We use one thread, unless OPENBLAS_NUM_THREADS is set: the
// dense blocks are too small to gain from more, and ranks, paths and sweeps fill the cores.
#pragma once

namespace dynkin::linear {

/// OpenBLAS maps this much for each thread, and tries for ever if it cannot.
inline constexpr double blas_work_bytes = 136e6;

/// Whatever calls the BLAS holds one. Throws if there is no room for the work space, and gives a
/// host program its threads back at the end.
class BlasScope {
 public:
  BlasScope();
  BlasScope(const BlasScope&) = delete;
  BlasScope& operator=(const BlasScope&) = delete;
  ~BlasScope();

 private:
  int host_threads_;
};

}  // namespace dynkin::linear
