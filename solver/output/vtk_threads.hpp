#pragma once

#include <functional>

namespace dynkin::output {

/// To find an array's range, VTK would otherwise start a thread on every core, for every rank.
void without_vtk_threads(const std::function<void()>& work);

}  // namespace dynkin::output
