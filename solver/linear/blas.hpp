// OpenBLAS's threads and work space. Each call uses one thread, unless OPENBLAS_NUM_THREADS is set:
// our own threads, ranks, paths and sweeps fill the cores.
#pragma once

namespace dynkin::linear {

/// OpenBLAS maps this much for each thread, and tries for ever if it cannot.
inline constexpr double blas_work_bytes = 136e6;

/// How many threads may call the BLAS at once, on this many cores. Only one may under `ulimit -v`
/// or `ulimit -d`, since each maps a work space at a time that we cannot choose; or if OpenBLAS was
/// not built for POSIX threads.
int blas_callers(int cores);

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
