// What the parts of the module plantveil._core share. Its users are the .py files beside it.
#pragma once

#include <fmt/core.h>
#include <nanobind/eigen/dense.h>
#include <nanobind/nanobind.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include <chrono>
#include <string>
#include <utility>
#include <vector>

#include "options/declared.hpp"
#include "plantveil/error.hpp"
#include "plantveil/files.hpp"

namespace plantveil::python {

namespace nb = nanobind;

using Names = std::vector<std::string>;
using WithoutGil = nb::call_guard<nb::gil_scoped_release>;

void bind_options(nb::module_& module);
void bind_models(nb::module_& module);
void bind_tables(nb::module_& module);
void bind_streams(nb::module_& module);
void bind_protect(nb::module_& module);
void bind_jobs(nb::module_& module);

/// Copies keyword arguments into an options struct. None leaves the library's default.
class Keywords {
 public:
  explicit Keywords(nb::kwargs given) : given_(std::move(given)) {}

  void read(const Options& declared) const;

  /// For an option that has a form of its own in Python.
  template <class T>
  void read(const char* name, T& field, const char* expected) const {
    const nb::object value = given_[name];
    if (!value.is_none() && !nb::try_cast(value, field)) {
      throw InputError(
          fmt::format("{} is {}, but must be {}.", name, nb::repr(value).c_str(), expected));
    }
  }

 private:
  nb::kwargs given_;
};

/// The library's messages, with options named as keywords.
[[nodiscard]] Names for_python(Names messages);

/// The text, the details that `verbose` adds to it, the JSON, the notes and the warnings. The JSON
/// is the command line's, word for word.
using SummaryParts = std::tuple<std::string, std::string, std::string, Names, Names>;
[[nodiscard]] SummaryParts summary_parts(std::string_view text, std::string_view details,
                                         std::string_view json, Names notes, Names warnings);

/// A progress callback for a call that has released the GIL. It throws on Ctrl-C.
class StopOnSignal {
 public:
  void operator()(const auto&... /*progress*/) {
    // Taking the GIL may wait for another thread, so it is not done at every call.
    const auto now = std::chrono::steady_clock::now();
    if (now < next_look_) return;
    next_look_ = now + std::chrono::milliseconds{50};
    const nb::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
  }

 private:
  std::chrono::steady_clock::time_point next_look_ =
      std::chrono::steady_clock::now() + std::chrono::milliseconds{50};
};

/// Passes a reader's note to the logger "plantveil". It takes the GIL itself.
void log_note(const std::string& note);

}  // namespace plantveil::python
