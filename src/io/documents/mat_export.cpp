// Models and mechanisms as MATLAB variables. docs/files.md lists them.
#include <nlohmann/json.hpp>
#include <utility>

#include "io/documents/json_fields.hpp"
#include "io/documents/mat_file.hpp"
#include "io/documents/mechanism_json.hpp"
#include "io/documents/model_json.hpp"
#include "io/matlab/mat_library.hpp"
#include "model/mechanism_parts.hpp"

namespace plantveil::io {
namespace {

MatValue number_variable(double value) {
  return {Matrix{Matrix::Constant(1, 1, value)}};
}

MatValue text_variable(std::string_view text) {
  return {std::string{text}};
}

MatFields variables_of(const Json& object);

MatValue variable_of(const Json& value) {
  if (value.is_string()) return {value.get<std::string>()};
  if (value.is_object()) return {variables_of(value)};
  if (value.is_number() || !value.front().is_string())
    return {matrix_of(value, "", {.columns = 1})};
  MatCells cells;
  for (const Json& entry : value) cells.push_back(variable_of(entry));
  return {std::move(cells)};
}

MatFields variables_of(const Json& object) {
  MatFields variables;
  for (const auto& item : object.items())
    variables.push_back({item.key(), variable_of(item.value())});
  return variables;
}

MatFields model_variables(const Plant& plant) {
  Json model = plant_json(plant);
  model.erase("version");  // It would hide MATLAB's function of that name.
  for (const char* key : {"recording", "monitoring"}) {
    if (model.contains(key)) model[key] = model[key].dump();
  }
  model["continuous"] = 0;
  // A signal's name need not be valid for a field, so these become cells: name, value, name, ...
  for (const char* key : {"units", "steps"}) {
    if (!model.contains(key)) continue;
    Json pairs = Json::array();
    for (const auto& item : model[key].items()) {
      pairs.push_back(item.key());
      pairs.push_back(item.value());
    }
    model[key] = std::move(pairs);
  }
  MatFields variables = variables_of(model);
  if (!model.contains("B")) variables.push_back({"B", {plant.B}});
  if (!model.contains("D")) variables.push_back({"D", {plant.D}});
  return variables;
}

MatValue noise_variable(const Noise& noise) {
  if (const auto* stream = std::get_if<StreamNoise>(&noise)) {
    return {MatFields{{"kind", text_variable("stream")},
                      {"A", {stream->A}},
                      {"B", {stream->B}},
                      {"C", {stream->C}},
                      {"D", {stream->D}},
                      {"start", {stream->start}}}};
  }
  const auto& window = std::get<WindowNoise>(noise);
  return {MatFields{{"kind", text_variable("window")},
                    {"horizon", number_variable(static_cast<double>(window.horizon))},
                    {"output_factor", {window.output_factor}},
                    {"input_factor", {window.input_factor}}}};
}

MatValue figures_variable(const Figures& figures) {
  MatFields fields;
  fields.push_back({"eavesdropper", text_variable(to_string(figures.eavesdropper))});
  for (const auto& [key, member] : stored_figures) {
    fields.push_back({key, number_variable(figures.*member)});
  }
  fields.push_back({"distortion", {Matrix{figures.distortion}}});
  return {std::move(fields)};
}

}  // namespace

std::string mat_bytes(const Plant& plant) {
  return mat_library().write(model_variables(checked(plant)));
}

std::string mat_bytes(const Mechanism& mechanism) {
  check_mechanism(mechanism);
  MatFields variables;
  variables.push_back({"method", text_variable(to_string(mechanism.method))});
  for (const auto& [key, member] : stored_settings) {
    variables.push_back({key, number_variable(mechanism.*member)});
  }
  for (const auto& [key, member] : stored_by_channel) {
    variables.push_back({key, {Matrix{mechanism.*member}}});
  }
  for (const auto& [key, member] : stored_predictor) {
    variables.push_back({key, {Matrix{mechanism.predictor.*member}}});
  }
  variables.push_back({"noise", noise_variable(mechanism.noise)});
  variables.push_back({"figures", figures_variable(mechanism.figures)});
  // In a struct, names such as `grid` do not hide MATLAB's functions.
  MatFields file = model_variables(mechanism.plant);
  file.push_back({"mechanism", {std::move(variables)}});
  return mat_library().write(file);
}

}  // namespace plantveil::io
