#include "solver/output/vtk_threads.hpp"

#include <vtkSMPTools.h>

#include <string>

namespace dynkin::output {

void without_vtk_threads(const std::function<void()>& work) {
  vtkSMPTools::LocalScope(vtkSMPTools::Config(std::string("Sequential")), work);
}

}  // namespace dynkin::output
