pkg_check_modules(TOML REQUIRED IMPORTED_TARGET tomlplusplus)
pkg_check_modules(Expat REQUIRED IMPORTED_TARGET expat)
pkg_check_modules(SBML REQUIRED libsbml>=5.19)

dynkin_library(models)
target_link_libraries(dynkin_models PRIVATE PkgConfig::TOML PkgConfig::Expat ${CMAKE_DL_LIBS})

# libSBML is not linked: sbml/library.cpp loads it when it is needed.
string(REGEX MATCH "^[0-9]+" sbml_major ${SBML_VERSION})
set_property(SOURCE sbml/library.cpp PROPERTY COMPILE_DEFINITIONS
  DYNKIN_SBML_FOLDER="${SBML_LIBDIR}" DYNKIN_SBML_LIBRARY="libsbml.so.${sbml_major}")
# Its headers put Model, Reaction and more in the global namespace, so their one user stands alone.
list(TRANSFORM SBML_INCLUDE_DIRS PREPEND -isystem OUTPUT_VARIABLE sbml_includes)
set_property(SOURCE sbml/document.cpp PROPERTY COMPILE_OPTIONS -O1 ${sbml_includes})
