// Owners for PETSc handles, the check that turns its error codes into exceptions, and the scope
// that keeps our use of PETSc apart from a host program's.
#pragma once

#include <petscksp.h>

#include <functional>
#include <initializer_list>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include "solver/linear/blas.hpp"
#include "solver/linear/rate_matrix.hpp"

namespace dynkin::linear {

inline void check(PetscErrorCode code) {
  if (code == 0) return;
  const char* kind = nullptr;
  std::conditional_t<PETSC_VERSION_GE(3, 25, 0), const char*, char*> detail = nullptr;
  PetscErrorMessage(code, &kind, &detail);
  throw std::runtime_error("PETSc: " + std::string(kind != nullptr ? kind : "error") + ": " +
                           detail);
}

template <class Handle, PetscErrorCode (*destroy)(Handle*)>
class Owner {
 public:
  Owner() = default;
  Owner(const Owner&) = delete;
  Owner& operator=(const Owner&) = delete;
  Owner(Owner&& other) noexcept : handle_(std::exchange(other.handle_, nullptr)) {}
  Owner& operator=(Owner&& other) noexcept {
    std::swap(handle_, other.handle_);
    return *this;
  }
  ~Owner() { destroy(&handle_); }

  operator Handle() const { return handle_; }  // NOLINT(google-explicit-constructor)

  /// Where a PETSc constructor puts the new handle.
  Handle* receive() {
    destroy(&handle_);
    return &handle_;
  }

 private:
  Handle handle_ = nullptr;
};

/// Whatever creates, sets up or applies a PETSc object holds one. It starts PETSc, and puts our
/// options, error handler and BLAS threads in place of the host's until it ends. Scopes may nest.
class PetscScope {
 public:
  PetscScope();
  PetscScope(const PetscScope&) = delete;
  PetscScope& operator=(const PetscScope&) = delete;
  ~PetscScope();

 private:
  BlasScope blas_;
};

/// For PETSc's objects. PETSC_COMM_WORLD is the host's, whose ranks may be solving other cases.
MPI_Comm communicator_for(Sharing sharing);

/// For a shell's callback: lets `work` read one vector's entries and write another's.
PetscErrorCode with_arrays(
    Vec from, Vec to, const std::function<void(std::span<const double>, std::span<double>)>& work);

/// Whether dynkin was given this option.
bool is_given(const char* option);
/// Or any that begins so.
bool is_any_given(std::string_view beginning);

/// KSPSetFromOptions, with defaults that no later solver sees.
void set_from_options(KSP ksp, std::initializer_list<std::pair<const char*, const char*>> defaults);

}  // namespace dynkin::linear
