// Plants and mechanisms, as objects, text and files.
#include "io/documents/documents.hpp"
#include "io/files/output_file.hpp"
#include "plantveil/simulate.hpp"
#include "python/bindings.hpp"

namespace plantveil::python {
namespace {

ModelOptions model_options(const nb::kwargs& keywords) {
  const Keywords given{keywords};
  ModelOptions options{.on_note = log_note};
  given.read(options_of(options));
  given.read("continuous", options.continuous, "True or False");
  return options;
}

void bind_plant(nb::module_& module) {
  nb::class_<Predictor>(module, "Predictor")
      .def_ro("predictor_gain", &Predictor::predictor_gain)
      .def_ro("filter_gain", &Predictor::filter_gain)
      .def_ro("error_covariance", &Predictor::error_covariance)
      .def_ro("residual_covariance", &Predictor::residual_covariance);

  nb::class_<Plant>(module, "Plant")
      .def_ro("name", &Plant::name)
      .def_ro("A", &Plant::A)
      .def_ro("B", &Plant::B)
      .def_ro("C", &Plant::C)
      .def_ro("D", &Plant::D)
      .def_ro("Q", &Plant::Q)
      .def_ro("R", &Plant::R)
      .def_ro("N", &Plant::N)
      .def_ro("private", &Plant::S)
      .def_ro("dt", &Plant::dt)
      .def_ro("outputs", &Plant::outputs)
      .def_ro("inputs", &Plant::inputs)
      .def_ro("private_names", &Plant::private_names)
      .def_ro("units", &Plant::units)
      .def_prop_ro("channels", &channel_names)
      .def_prop_ro("faults", &fault_names)
      .def("predictor", &steady_predictor, WithoutGil{})
      .def("text", &io::plant_text, WithoutGil{});
}

using Filter = std::tuple<Matrix, Matrix, Matrix, Matrix>;
using Factors = std::pair<Matrix, Matrix>;

std::variant<Filter, Factors> noise_matrices(const Mechanism& mechanism) {
  if (const auto* stream = std::get_if<StreamNoise>(&mechanism.noise)) {
    return Filter{stream->A, stream->B, stream->C, stream->D};
  }
  const auto& window = std::get<WindowNoise>(mechanism.noise);
  return Factors{window.output_factor, window.input_factor};
}

std::optional<Index> horizon_of(const Mechanism& mechanism) {
  const auto* window = std::get_if<WindowNoise>(&mechanism.noise);
  return window ? std::optional{window->horizon} : std::nullopt;
}

void bind_mechanism(nb::module_& module) {
  nb::class_<Figures>(module, "Figures")
      .def_prop_ro("eavesdropper", [](const Figures& self) { return to_string(self.eavesdropper); })
      .def_ro("leakage", &Figures::leakage)
      .def_ro("unmasked_leakage", &Figures::unmasked_leakage)
      .def_ro("growth_leakage", &Figures::growth_leakage)
      .def_ro("input_entropy", &Figures::input_entropy)
      .def_ro("cost", &Figures::cost)
      .def_ro("gap", &Figures::gap)
      .def_ro("false_alarm_rate", &Figures::false_alarm_rate)
      .def_ro("input_share", &Figures::input_share)
      .def_ro("distortion", &Figures::distortion);

  nb::class_<Mechanism>(module, "Mechanism")
      .def_ro("plant", &Mechanism::plant)
      .def_ro("false_alarm", &Mechanism::false_alarm)
      .def_ro("threshold", &Mechanism::threshold)
      .def_ro("epsilon", &Mechanism::epsilon)
      .def_ro("input_weight", &Mechanism::input_weight)
      .def_ro("figures", &Mechanism::figures)
      .def_prop_ro("method", [](const Mechanism& self) { return to_string(self.method); })
      .def_prop_ro("horizon", &horizon_of)
      .def_prop_ro("rule", [](const Mechanism& self) { return to_string(self.rule); })
      .def_prop_ro("shared", [](const Mechanism& self) { return self.sharing.shared; })
      .def_prop_ro("stand_ins", [](const Mechanism& self) { return self.sharing.stand_ins; })
      .def("noise", &noise_matrices)
      .def("text", &io::mechanism_text, WithoutGil{});
}

}  // namespace

void bind_models(nb::module_& module) {
  bind_plant(module);
  bind_mechanism(module);

  module.def("parse_plant", [](std::string_view text, const nb::kwargs& keywords) {
    const ModelOptions options = model_options(keywords);
    const nb::gil_scoped_release release;
    auto document = io::parse_document(text, options);
    const auto* mechanism = std::get_if<Mechanism>(&document);
    return mechanism ? mechanism->plant : std::get<Plant>(document);
  });
  module.def("read_plant", [](const std::filesystem::path& path, const nb::kwargs& keywords) {
    const ModelOptions options = model_options(keywords);
    const nb::gil_scoped_release release;
    return read_plant(path, options);
  });
  module.def(
      "parse_mechanism",
      [](std::string_view text) { return std::get<Mechanism>(io::parse_document(text)); },
      WithoutGil{});
  module.def("read_mechanism", &read_mechanism, WithoutGil{});
  module.def(
      "read_plant_or_mechanism",
      [](const std::filesystem::path& path) {
        return io::read_plant_or_mechanism(path, {.on_note = log_note});
      },
      WithoutGil{});
  module.def("write_plant", &write_plant, WithoutGil{});
  module.def("write_mechanism", &write_mechanism, WithoutGil{});
  module.def("write_file", &io::write_file, WithoutGil{});
}

}  // namespace plantveil::python
