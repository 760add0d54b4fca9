#include "models/sbml/library.hpp"

#include <dlfcn.h>

#include <stdexcept>
#include <string>

namespace dynkin::sbml {

namespace {

/// Where the build found it, or else wherever the system keeps it.
void* opened_library() {
  for (const char* path : {DYNKIN_SBML_FOLDER "/" DYNKIN_SBML_LIBRARY, DYNKIN_SBML_LIBRARY}) {
    if (void* library = dlopen(path, RTLD_LAZY | RTLD_LOCAL)) return library;
  }
  throw std::runtime_error(std::string("reading SBML needs libSBML (on Debian, libsbml5): ") +
                           dlerror());
}

}  // namespace

void* library_function(const char* name) {
  static void* const library = opened_library();
  if (void* function = dlsym(library, name)) return function;
  throw std::runtime_error(std::string("this libSBML has no function ") + name);
}

}  // namespace dynkin::sbml
