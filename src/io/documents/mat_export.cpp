// Models and mechanisms as MATLAB variables. docs/files.md lists them.
#include <algorithm>
#include <array>
#include <cstring>
#include <nlohmann/json.hpp>
#include <stdexcept>

#include "io/documents/json_fields.hpp"
#include "io/documents/mat_file.hpp"
#include "io/documents/matio.hpp"
#include "io/documents/mechanism_json.hpp"
#include "io/documents/model_json.hpp"
#include "io/files/input_file.hpp"
#include "model/mechanism_parts.hpp"
#include "text/encoding.hpp"

namespace plantveil::io {
namespace {

// matio copies the data, although it takes it as mutable.
MatVariable new_variable(matio_classes kind, matio_types type, std::size_t rows,
                         std::size_t columns, const void* data) {
  std::array<std::size_t, 2> size{rows, columns};
  MatVariable variable{
      matio().create_variable(nullptr, kind, type, 2, size.data(), const_cast<void*>(data), 0)};
  if (!variable) throw std::bad_alloc{};
  return variable;
}

MatVariable matrix_variable(const Matrix& matrix) {
  return new_variable(MAT_C_DOUBLE, MAT_T_DOUBLE, matrix.rows(), matrix.cols(), matrix.data());
}

MatVariable number_variable(double value) {
  return matrix_variable(Matrix::Constant(1, 1, value));
}

MatVariable text_variable(std::string_view text) {
  const std::string valid = to_utf8(text, "UTF-8");
  const auto characters =
      std::ranges::count_if(valid, [](unsigned char byte) { return (byte & 0xC0U) != 0x80; });
  return new_variable(MAT_C_CHAR, MAT_T_UTF8, 1, characters, valid.data());
}

class Variables {
 public:
  void add(std::string name, MatVariable value) {
    entries_.emplace_back(std::move(name), std::move(value));
  }

  MatVariable as_struct() && {
    std::vector<const char*> names;
    names.reserve(entries_.size());
    for (const auto& entry : entries_) {
      names.push_back(entry.first.c_str());
    }
    std::array<std::size_t, 2> size{1, 1};
    MatVariable result{matio().create_struct(nullptr, 2, size.data(), names.data(),
                                             static_cast<unsigned>(names.size()))};
    if (!result) throw std::bad_alloc{};
    for (std::size_t at = 0; at < entries_.size(); ++at) {
      matio().set_field(result.get(), at, 0, entries_[at].second.release());
    }
    return result;
  }

  std::string as_file() && {
    const MatWorkspace workspace;
    MatHandle file{matio().create(workspace.path().c_str(), nullptr, MAT_FT_MAT5)};
    for (auto& [name, value] : entries_) {
      value->name = strdup(name.c_str());  // matio frees it.
      if (!file || matio().write(file.get(), value.get(), MAT_COMPRESSION_NONE) != 0) {
        throw std::runtime_error("cannot make the MAT-file: " + MatWorkspace::take_error());
      }
    }
    file.reset();
    return read_document(workspace.path());
  }

 private:
  std::vector<std::pair<std::string, MatVariable>> entries_;
};

Variables variables_of(const Json& object);

MatVariable variable_of(const Json& value) {
  if (value.is_string()) return text_variable(value.get_ref<const std::string&>());
  if (value.is_object()) return variables_of(value).as_struct();
  if (value.is_number() || !value.front().is_string()) {
    return matrix_variable(matrix_of(value, "", {.columns = 1}));
  }
  MatVariable cells = new_variable(MAT_C_CELL, MAT_T_CELL, value.size(), 1, nullptr);
  for (std::size_t at = 0; at < value.size(); ++at) {
    matio().set_cell(cells.get(), static_cast<int>(at), variable_of(value[at]).release());
  }
  return cells;
}

Variables variables_of(const Json& object) {
  Variables variables;
  for (const auto& item : object.items()) {
    variables.add(item.key(), variable_of(item.value()));
  }
  return variables;
}

Variables model_variables(const Plant& plant) {
  Json model = plant_json(plant);
  model.erase("version");  // It would hide MATLAB's function of that name.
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
  Variables variables = variables_of(model);
  if (!model.contains("B")) variables.add("B", matrix_variable(plant.B));
  if (!model.contains("D")) variables.add("D", matrix_variable(plant.D));
  return variables;
}

MatVariable noise_variable(const Noise& noise) {
  Variables fields;
  if (const auto* stream = std::get_if<StreamNoise>(&noise)) {
    fields.add("kind", text_variable("stream"));
    fields.add("A", matrix_variable(stream->A));
    fields.add("B", matrix_variable(stream->B));
    fields.add("C", matrix_variable(stream->C));
    fields.add("D", matrix_variable(stream->D));
    fields.add("start", matrix_variable(stream->start));
  } else {
    const auto& window = std::get<WindowNoise>(noise);
    fields.add("kind", text_variable("window"));
    fields.add("horizon", number_variable(static_cast<double>(window.horizon)));
    fields.add("output_factor", matrix_variable(window.output_factor));
    fields.add("input_factor", matrix_variable(window.input_factor));
  }
  return std::move(fields).as_struct();
}

MatVariable figures_variable(const Figures& figures) {
  Variables fields;
  fields.add("eavesdropper", text_variable(to_string(figures.eavesdropper)));
  for (const auto& [key, member] : stored_figures) {
    fields.add(key, number_variable(figures.*member));
  }
  fields.add("distortion", matrix_variable(figures.distortion));
  return std::move(fields).as_struct();
}

}  // namespace

std::string mat_bytes(const Plant& plant) {
  return model_variables(checked(plant)).as_file();
}

std::string mat_bytes(const Mechanism& mechanism) {
  check_mechanism(mechanism);
  Variables variables;
  variables.add("method", text_variable(to_string(mechanism.method)));
  for (const auto& [key, member] : stored_settings) {
    variables.add(key, number_variable(mechanism.*member));
  }
  for (const auto& [key, member] : stored_by_channel) {
    variables.add(key, matrix_variable(mechanism.*member));
  }
  for (const auto& [key, member] : stored_predictor) {
    variables.add(key, matrix_variable(mechanism.predictor.*member));
  }
  variables.add("noise", noise_variable(mechanism.noise));
  variables.add("figures", figures_variable(mechanism.figures));
  // In a struct, names such as `grid` do not hide MATLAB's functions.
  Variables file = model_variables(mechanism.plant);
  file.add("mechanism", std::move(variables).as_struct());
  return std::move(file).as_file();
}

}  // namespace plantveil::io
