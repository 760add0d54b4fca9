if(DYNKIN_PYTHON)
  set(python ${Python_EXECUTABLE})
  add_test(NAME "install: the Python package works from pip"
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check-pip ${PROJECT_BINARY_DIR} ${python})
  set_tests_properties("install: the Python package works from pip" PROPERTIES RESOURCE_LOCK install)
endif()

foreach(route prefix package)
  add_test(NAME "install: the program and the library work from a ${route}"
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check ${route} ${PROJECT_BINARY_DIR} ${python})
  # Both write the build's list of installed files.
  set_tests_properties("install: the program and the library work from a ${route}"
    PROPERTIES RESOURCE_LOCK install)
endforeach()

add_executable(guest_host host/host.cpp)
target_link_libraries(guest_host PRIVATE
  dynkin::dynkin dynkin_options PkgConfig::PETSc PkgConfig::OpenBLAS MPI::MPI_CXX)

function(dynkin_host_test name scenario)
  add_test(NAME "install: ${name}"
    COMMAND ${ARGN} $<TARGET_FILE:guest_host> ${scenario} ${PROJECT_SOURCE_DIR}/cases/competition)
  # The ranks may have to share a core. PETSc reads its variable in the host and in dynkin alike.
  set_tests_properties("install: ${name}" PROPERTIES TIMEOUT 300
    ENVIRONMENT "OMPI_MCA_mpi_yield_when_idle=1;OMPI_MCA_pml=ob1;PETSC_OPTIONS=-pc_type lu")
endfunction()

set(two_ranks ${MPIEXEC_EXECUTABLE} --allow-run-as-root --oversubscribe --bind-to none -n 2)
dynkin_host_test("a lone host keeps its state, and may fork" plain)
dynkin_host_test("a host that never starts MPI may solve on every rank" plain ${two_ranks})
dynkin_host_test("each rank of a host solves its own case" own-cases ${two_ranks})
dynkin_host_test("a host's ranks share a solve when they ask to" shared ${two_ranks})
dynkin_host_test("a host's PETSc and ours stay apart" petsc ${two_ranks})
