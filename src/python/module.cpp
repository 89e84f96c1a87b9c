#include <system_error>

#include "python/bindings.hpp"
#include "text/spelling.hpp"

namespace plantveil::python {
namespace {

// A message may quote a name from a file in any encoding.
nb::object message_of(const std::exception& error) {
  const std::string text = with_keywords(error.what());
  return nb::steal(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace"));
}

void translate_error(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const InputError& error) {
    PyErr_SetObject(PyExc_ValueError, message_of(error).ptr());
  } catch (const std::system_error& error) {
    PyErr_SetObject(PyExc_OSError, nb::make_tuple(error.code().value(), message_of(error)).ptr());
  }
}

}  // namespace

void log_note(const std::string& note) {
  const nb::gil_scoped_acquire gil;
  nb::module_::import_("logging")
      .attr("getLogger")("plantveil")
      .attr("info")("%s", with_keywords(note));
}

}  // namespace plantveil::python

NB_MODULE(_core, module) {  // NOLINT: the macro's own code
  using namespace plantveil::python;
  // A notebook's kernel often ends with objects still alive.
  nb::set_leak_warnings(false);
  nb::register_exception_translator(translate_error);
  module.attr("version") = PLANTVEIL_VERSION;
  bind_options(module);
  bind_models(module);
  bind_tables(module);
  bind_streams(module);
  bind_jobs(module);
  bind_protect(module);
}
