// dynkin._core: the C++ API as it is. The package around it gives it the manners of Python.
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <dynkin/commands.hpp>
#include <system_error>

namespace dynkin::python {

namespace {

namespace py = pybind11;
using namespace api;

/// Paths and options arrive as bytes, since a file's name need not be UTF-8.
using OptionList = std::vector<std::pair<std::string, std::string>>;

py::str text_of(const std::string& bytes) {
  return py::bytes(bytes).attr("decode")("utf-8", "replace");
}

/// Lets other threads run, and gives Python's signal handlers their turn. What they raise, such as
/// KeyboardInterrupt, ends the work and is raised in its place.
template <class Work>
auto interruptibly(const Work& work) {
  const py::module_ threading = py::module_::import("threading");
  const bool has_signals = threading.attr("current_thread")().is(threading.attr("main_thread")());
  std::exception_ptr raised;
  const StopRequest stop = [&] {
    const py::gil_scoped_acquire lock;
    if (PyErr_CheckSignals() != 0) raised = std::make_exception_ptr(py::error_already_set());
    return raised != nullptr;
  };
  try {
    const py::gil_scoped_release unlock;
    return work(has_signals ? stop : StopRequest());
  } catch (const Interrupted&) {
    std::rethrow_exception(raised);
  }
}

/// For numpy.frombuffer, which ties the module to no version of NumPy.
template <class Value>
py::bytearray array_of(const std::vector<Value>& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(Value)};
}

py::dict arrays_of(const std::vector<Array>& arrays) {
  py::dict all;
  for (const Array& array : arrays) all[text_of(array.name)] = array_of(array.values);
  return all;
}

py::dict columns_of(const Table& table) {
  py::dict all;
  for (const Column& column : table.columns) all[text_of(column.name)] = py::cast(column.cells);
  return all;
}

void define_errors(py::module_& module) {
  static const py::handle input_error =
      py::exception<InputError>(module, "InputError", PyExc_ValueError).release();
  input_error.attr("__module__") = "dynkin";
  input_error.attr("__doc__") = "A fault in a case, a setting or an option.";
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      std::rethrow_exception(std::move(thrown));
    } catch (const InputError& error) {
      PyErr_SetObject(input_error.ptr(), text_of(error.what()).ptr());
    } catch (const std::system_error& error) {
      PyErr_SetObject(PyExc_OSError, text_of(error.what()).ptr());
    }
  });
}

void define_case(py::module_& module) {
  using Settings = std::vector<std::string>;
  py::class_<Case>(module, "Case")
      .def("set", &Case::set)
      .def("title", &Case::title)
      .def("variables", &Case::variables)
      .def("parameters", &Case::parameters)
      .def("text", &Case::text);
  module.def("load", [](const std::string& path, const Settings& settings) {
    return Case::load(path, settings);
  });
  module.def("parse", &Case::parse);
}

void define_report(py::module_& module) {
  py::class_<Report>(module, "Report")
      .def("status", [](const Report& report) { return static_cast<int>(report.status()); })
      .def("summary", &Report::summary)
      .def("text", [](const Report& report) { return text_of(report.text()); })
      .def("table", [](const Report& report) { return columns_of(report.table()); })
      .def("tables",
           [](const Report& report) {
             py::dict all;
             for (const Table& table : report.tables())
               all[text_of(table.name)] = columns_of(table);
             return all;
           })
      .def("grids",
           [](const Report& report) {
             py::list all;
             for (const Grid& grid : report.grids()) {
               all.append(py::make_tuple(grid.name, grid.time, arrays_of(grid.axes),
                                         arrays_of(grid.fields), array_of(grid.blanked)));
             }
             return all;
           })
      .def("figures",
           [](const Report& report) {
             py::list all;
             for (const auto& [name, caption, svg] : report.figures())
               all.append(py::make_tuple(name, text_of(caption), text_of(svg)));
             return all;
           })
      .def("save", [](const Report& report, const std::string& folder) {
        interruptibly([&](const StopRequest& stop) { report.save(folder, stop); });
      });
  module.def("copy_results",
             [](const std::string& from, const std::string& to) { copy_results(from, to); });
}

const char* kind_name(OptionHelp::Kind kind) {
  switch (kind) {
    case OptionHelp::Kind::flag: return "flag";
    case OptionHelp::Kind::integer: return "integer";
    case OptionHelp::Kind::number: return "number";
    case OptionHelp::Kind::word: return "word";
    case OptionHelp::Kind::words: break;
  }
  return "words";
}

void define_commands(py::module_& module) {
  py::class_<OptionHelp>(module, "OptionHelp")
      .def_readonly("name", &OptionHelp::name)
      .def_property_readonly("kind", [](const OptionHelp& help) { return kind_name(help.kind); })
      .def_readonly("help", &OptionHelp::help)
      .def_readonly("default_value", &OptionHelp::default_value)
      .def_readonly("choices", &OptionHelp::choices);
  py::class_<CommandHelp>(module, "CommandHelp")
      .def_readonly("name", &CommandHelp::name)
      .def_readonly("purpose", &CommandHelp::purpose)
      .def_readonly("options", &CommandHelp::options)
      .def_readonly("takes_case", &CommandHelp::takes_case)
      .def_readonly("wraps_others", &CommandHelp::wraps_others);
  module.def("commands", &commands);
  module.def("solve", [](const Case& problem, const std::string& command, const OptionList& list) {
    return interruptibly([&](const StopRequest& stop) {
      return Report(problem, command, Options(list.begin(), list.end()), stop);
    });
  });
  module.def("perform",
             [](const std::string& command, const std::string& folder, const OptionList& list) {
               const Remarks remarks = perform(command, folder, Options(list.begin(), list.end()));
               py::list warnings;
               for (const std::string& warning : remarks.warnings)
                 warnings.append(text_of(warning));
               return py::make_tuple(text_of(remarks.text), warnings);
             });
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  define_errors(module);
  define_case(module);
  define_report(module);
  define_commands(module);
  module.def("version", &version);
}

}  // namespace dynkin::python
