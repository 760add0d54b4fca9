# Finds PETSc, and refuses a build of it that would fail only when compiling or in a large solve.
pkg_check_modules(PETSc REQUIRED IMPORTED_TARGET PETSc>=3.18)

function(dynkin_check_petsc)
  find_file(header petscconf.h HINTS ${PETSc_INCLUDE_DIRS} NO_CACHE REQUIRED)
  file(STRINGS ${header} features REGEX "^#define PETSC_(HAVE|USE)_")
  list(TRANSFORM features REPLACE "^#define PETSC_([A-Za-z0-9_]+).*" "\\1")

  set(faults)
  if(NOT HAVE_HYPRE IN_LIST features)
    string(APPEND faults "\n  It lacks hypre, for multigrid: --download-hypre")
  endif()
  if(NOT HAVE_MUMPS IN_LIST features)
    string(APPEND faults "\n  It lacks MUMPS, for LU on several ranks: --download-mumps --download-scalapack")
  endif()
  if(USE_64BIT_INDICES IN_LIST features)
    string(APPEND faults "\n  Its indices have 64 bits, not 32: --with-64-bit-indices=0")
  endif()
  if(USE_COMPLEX IN_LIST features OR NOT USE_REAL_DOUBLE IN_LIST features)
    string(APPEND faults "\n  Its scalars are not real doubles: --with-scalar-type=real --with-precision=double")
  endif()
  if(faults)
    message(FATAL_ERROR "The PETSc of ${header} does not suit dynkin.${faults}\n"
      "Configure PETSc with these options, or choose another with PKG_CONFIG_PATH in a new build folder.")
  endif()
endfunction()

dynkin_check_petsc()
