// libSBML's C interface, loaded at its first use. Linking it would add a tenth to the start of
// every command, as it registers its packages and brings in libxml2 and ICU.
#pragma once

namespace dynkin::sbml {

/// Throws if the library or the function is missing.
void* library_function(const char* name);

}  // namespace dynkin::sbml

/// The function of that name, with the type that libSBML's headers give it.
#define LIBSBML(name) reinterpret_cast<decltype(&(name))>(dynkin::sbml::library_function(#name))
