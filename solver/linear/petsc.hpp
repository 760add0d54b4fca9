// Owners for PETSc handles, and the check that turns its error codes into exceptions.
#pragma once

#include <petscsys.h>

#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>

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

}  // namespace dynkin::linear
