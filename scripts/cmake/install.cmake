# What `cmake --install` installs, and the Debian package that `cpack` makes of it.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# A PETSc or a VTK outside the system's folders is still found after installing. Linking with
# that path at once spares the built program an empty entry, which would mean the working folder.
set_target_properties(dynkin dynkin_api PROPERTIES
  INSTALL_RPATH_USE_LINK_PATH ON BUILD_WITH_INSTALL_RPATH ON)

install(TARGETS dynkin)
install(DIRECTORY docs cases TYPE DOC PATTERN results EXCLUDE)
install(FILES README.md TYPE DOC OPTIONAL)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/dynkin)
install(TARGETS dynkin_api EXPORT dynkin INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY solver/api/include/ TYPE INCLUDE)
install(EXPORT dynkin NAMESPACE dynkin:: FILE dynkinConfig.cmake DESTINATION ${package_folder})
write_basic_package_version_file(dynkinConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/dynkinConfigVersion.cmake DESTINATION ${package_folder})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The dynkin project")
set(CPACK_PACKAGE_DESCRIPTION "Solves the backward Kolmogorov and Dynkin equations of stochastic
population models to a stated tolerance, and checks them by simulation and asymptotics.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# Beyond the linked libraries: Open MPI's launcher and the files that it reads when it starts, and
# libSBML, which is loaded late.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, libsbml5")
if(DYNKIN_PYTHON)
  math(EXPR next_minor "${DYNKIN_PYTHON_MINOR} + 1")
  string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS
    ", python3 (>= 3.${DYNKIN_PYTHON_MINOR}), python3 (<< 3.${next_minor}), python3-numpy")
endif()
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
include(CPack)
