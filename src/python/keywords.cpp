// The declared options, as Python's keywords and their defaults.
#include "plantveil/assess.hpp"
#include "plantveil/design.hpp"
#include "plantveil/fit.hpp"
#include "plantveil/protect.hpp"
#include "python/bindings.hpp"
#include "stream/detecting_stage.hpp"
#include "stream/masking_stage.hpp"
#include "stream/sample_loop.hpp"
#include "text/spelling.hpp"

namespace plantveil::python {
namespace {

template <class Value>
constexpr const char* expected_of(const Value* /*target*/) {
  if constexpr (std::is_same_v<Value, bool>) return "True or False";
  if constexpr (std::is_same_v<Value, double>) return "a number";
  if constexpr (std::is_same_v<Value, long>) return "a whole number";
  if constexpr (std::is_same_v<Value, std::uint64_t>) return "a whole number, 0 or more";
  return std::is_same_v<Value, Names> ? "a list of names" : "text";
}

template <class Value>
constexpr const char* expected_of(const std::optional<Value>* /*target*/) {
  return expected_of(static_cast<const Value*>(nullptr));
}

void read_keyword(const Keywords& given, const char* name, auto* target) {
  given.read(name, *target, expected_of(target));
}

void read_keyword(const Keywords& given, const char* name, const Word& word) {
  std::optional<std::string> text;
  given.read(name, text, "a name");
  if (text) word.store(*text);
}

nb::object default_of(const auto* target) {
  return nb::cast(*target);
}

nb::object default_of(const Word& word) {
  return word.preset.empty() ? nb::none() : nb::cast(word.preset);
}

template <class Struct>
nb::dict defaults_of() {
  Struct options;
  nb::dict defaults;
  for (const Option& option : options_of(options)) {
    defaults[std::string{keyword_of(option.name)}.c_str()] =
        std::visit([](const auto& target) { return default_of(target); }, option.target);
  }
  return defaults;
}

}  // namespace

void Keywords::read(const Options& declared) const {
  for (const Option& option : declared) {
    const std::string name{keyword_of(option.name)};
    std::visit([&](const auto& target) { read_keyword(*this, name.c_str(), target); },
               option.target);
  }
}

Names for_python(Names messages) {
  for (std::string& message : messages) message = with_keywords(message);
  return messages;
}

SummaryParts summary_parts(std::string_view text, std::string_view details, std::string_view json,
                           Names notes, Names warnings) {
  return {with_keywords(text), with_keywords(details), with_flags(json),
          for_python(std::move(notes)), for_python(std::move(warnings))};
}

void bind_options(nb::module_& module) {
  module.attr("ASSESS") = defaults_of<AssessOptions>();
  module.attr("DESIGN") = defaults_of<DesignOptions>();
  module.attr("DETECT") = defaults_of<DetectOptions>();
  module.attr("FIT") = defaults_of<FitOptions>();
  module.attr("LOOP") = defaults_of<LoopOptions>();
  module.attr("MASK") = defaults_of<MaskOptions>();
  module.attr("PROTECT") = defaults_of<ProtectOptions>();
  module.attr("SIMULATE") = defaults_of<SimulationOptions>();
  module.attr("TABLE") = defaults_of<TableOptions>();
}

}  // namespace plantveil::python
