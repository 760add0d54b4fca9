// Reads results back with VTK's own readers.
#pragma once

#include <vtkDataArray.h>
#include <vtkDataSet.h>
#include <vtkDataSetAttributes.h>
#include <vtkNew.h>
#include <vtkSmartPointer.h>
#include <vtkXMLGenericDataObjectReader.h>

#include <filesystem>
#include <stdexcept>
#include <string>
#include <vector>

namespace dynkin::testing {

inline vtkSmartPointer<vtkDataSet> read_vtk(const std::filesystem::path& path) {
  vtkNew<vtkXMLGenericDataObjectReader> reader;
  reader->SetFileName(path.c_str());
  reader->Update();
  vtkSmartPointer<vtkDataSet> data = reader->GetOutputAsDataSet();
  if (data == nullptr) throw std::runtime_error("VTK cannot read " + path.string());
  return data;
}

/// `where` is vtkDataObject::POINT or CELL.
inline std::vector<double> vtk_values(vtkDataSet* data, const std::string& name,
                                      int where = vtkDataObject::POINT) {
  vtkDataArray* array = data->GetAttributes(where)->GetArray(name.c_str());
  if (array == nullptr) throw std::runtime_error("there is no array " + name);
  std::vector<double> values;
  for (vtkIdType k = 0; k < array->GetNumberOfTuples(); ++k) {
    const double* tuple = array->GetTuple(k);
    values.insert(values.end(), tuple, tuple + array->GetNumberOfComponents());
  }
  return values;
}

}  // namespace dynkin::testing
