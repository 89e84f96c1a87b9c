// Finds a model among the variables of a saved workspace, which may hold much else.
#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/documents/json_fields.hpp"
#include "io/documents/mat_file.hpp"
#include "io/documents/model_json.hpp"
#include "io/documents/model_options.hpp"
#include "io/matlab/mat_library.hpp"
#include "numeric/linalg.hpp"
#include "plantveil/error.hpp"
#include "text/names.hpp"

namespace plantveil::io {
namespace {

/// Variables as JSON, so that one reader serves both kinds of model file.
struct JsonOfMat {
  Json operator()(std::monostate /*unread*/) const { return {}; }
  Json operator()(const std::string& text) const { return text; }
  Json operator()(const Matrix& matrix) const {
    if (matrix.size() == 0) return Json::array();
    return matrix.size() == 1 ? json_number(matrix(0)) : json_matrix(matrix);
  }
  Json operator()(const MatCells& cells) const {
    Json list = Json::array();
    for (const MatValue& cell : cells) list.push_back(std::visit(*this, cell.content));
    return list;
  }
  Json operator()(const MatFields& fields) const {
    Json object = Json::object();
    for (const auto& [name, value] : fields) object[name] = std::visit(*this, value.content);
    return object;
  }
};

// The key that a variable stands for: a model's key in any case, or a property of MATLAB's ss.
std::optional<std::string> key_of_variable(const std::string& name) {
  const std::string lower = folded(name);
  if (lower == "ts") return "dt";
  if (lower == "outputname") return "outputs";
  if (lower == "inputname") return "inputs";
  if (lower == "e") return "E";
  for (const std::string& key : model_keys()) {
    if (key != "version" && folded(key) == lower) return key;
  }
  return {};
}

std::vector<std::string> keys_of(const Json& object) {
  std::vector<std::string> keys;
  for (const auto& item : object.items()) {
    keys.push_back(item.key());
  }
  return keys;
}

bool has_state_matrix(const Json& scope) {
  return scope.is_object() && (Fields{scope}.has("A") || Fields{scope}.has("a"));
}

// The variables, with the fields of the struct that holds the model in place of any namesakes.
Json model_scope(Json variables) {
  if (has_state_matrix(variables)) return variables;
  std::vector<std::string> structs;
  for (const auto& item : variables.items()) {
    if (has_state_matrix(item.value())) structs.push_back(item.key());
  }
  if (structs.size() > 1) {
    throw InputError(fmt::format(
        "several structs hold a model: {}. Save one alone, with save('model.mat', '{}').",
        listed(structs), structs[0]));
  }
  if (structs.empty()) {
    throw InputError(fmt::format(
        "there is no matrix A{}. An ss object cannot be read outside MATLAB, so save plain "
        "matrices: [A, B, C, D] = ssdata(sys); Ts = sys.Ts; save('model.mat', 'A', 'B', 'C', 'D', "
        "'Ts')",
        variables.empty() ? "" : " among the variables " + listed(keys_of(variables))));
  }
  Json scope = variables.at(structs[0]);
  for (const auto& item : variables.items()) {
    if (item.key() != structs[0] && !scope.contains(item.key())) scope[item.key()] = item.value();
  }
  return scope;
}

// N, L and E are everyday names for counts and lengths, and x0 for any first guess. They count only
// at the size of the matrix that they would be.
bool fits_model(const std::string& key, const Json& value, const Json& model) {
  if (key == "outputs" || key == "inputs") {
    return std::any_of(value.begin(), value.end(), [](const Json& name) {
      return name.is_string() && !name.get<std::string>().empty();
    });
  }
  if (key == "steps" || key == "units") return value.is_object() || value.front().is_string();
  if (key != "N" && key != "L" && key != "E" && key != "x0") return true;
  if (!value.is_number() && !value.is_array()) return false;
  const Index states = Fields{model}.matrix("A").rows();
  const Matrix matrix = matrix_of(value, key);
  return key == "x0" ? matrix.size() == states : matrix.rows() == states;
}

struct Selection {
  Json model = Json::object();
  std::vector<std::string> used;
};

Selection select_variables(const Json& scope) {
  const bool lower_case = !Fields{scope}.has("A");
  Selection selection;
  std::vector<std::string> keys = model_keys();  // A comes first.
  keys.emplace_back("E");
  for (const std::string& key : keys) {
    // A workspace may have both, as R and r; then the case of A decides.
    const std::string preferred = lower_case ? folded(key) : key;
    std::string chosen;
    for (const auto& item : scope.items()) {
      const Json& value = item.value();
      if (value.is_null() || value.empty() || key_of_variable(item.key()) != key) continue;
      if (!fits_model(key, value, selection.model)) continue;
      // Beside A, the letters n, l and e are hardly matrices.
      const bool is_optional_letter = key == "N" || key == "L" || key == "E";
      if (is_optional_letter && item.key() != key && (!lower_case || value.is_number())) continue;
      if (chosen.empty() || item.key() == preferred) chosen = item.key();
    }
    if (chosen.empty()) continue;
    selection.model[key] = scope.at(chosen);
    selection.used.push_back(chosen);
  }
  return selection;
}

void refuse_descriptor_form(Json& model) {
  if (!Fields{model}.matrix("E").isIdentity()) {
    throw InputError(
        "the file has a matrix E, as in E x' = A x + B u, and such descriptor models are not "
        "supported. Save E\\A and E\\B as A and B, without E.");
  }
  model.erase("E");
}

// Units and steps may be cells: name, value, name, value.
void pairs_to_objects(Json& model) {
  for (const char* key : {"units", "steps"}) {
    if (!model.contains(key) || !model[key].is_array()) continue;
    const Json pairs = std::exchange(model[key], Json::object());
    for (std::size_t at = 0; at < pairs.size(); at += 2) {
      if (!pairs[at].is_string() || at + 1 == pairs.size()) {
        throw InputError(fmt::format("{}: expected names and values in turn.", key));
      }
      model[key][pairs[at].get<std::string>()] = pairs[at + 1];
    }
  }
}

// As in MATLAB, Ts = 0 means continuous time, and Ts = -1 discrete time with no stated period.
void interpret_period(Json& model) {
  if (!model.contains("dt") || (model["dt"] != 0 && model["dt"] != -1)) return;
  if (!model.contains("continuous")) model["continuous"] = model["dt"] == 0;
  model.erase("dt");
}

// The wrong kind of time gives a wrong model without any error, so only a clear case passes.
void require_clearly_discrete(const Json& model, bool has_period) {
  const Matrix A = Fields{model}.matrix("A");
  if (A.rows() != A.cols() || A.size() == 0) return;
  const auto modes = eigenvalues(A);
  constexpr double slack = 1e-6;
  const bool stable_if_continuous = modes.real().maxCoeff() <= slack;
  const bool stable_if_discrete = modes.cwiseAbs().maxCoeff() <= 1 + slack;
  if (!stable_if_continuous && (stable_if_discrete || has_period)) return;
  throw InputError(
      "the file does not say whether the model is in continuous or discrete time, and A may be "
      "continuous. Give `continuous=true` with `dt`, or `continuous=false`.");
}

}  // namespace

bool is_mat_file(std::string_view bytes) {
  return bytes.starts_with("MATLAB ") || bytes.starts_with("# Created by Octave") ||
         bytes.starts_with("Octave-1-");
}

Plant plant_of_mat(const std::filesystem::path& path, std::string_view bytes,
                   const ModelOptions& options) {
  if (bytes.starts_with("# ") || bytes.starts_with("Octave-1-")) {
    throw InputError(
        "this is Octave's own format. Save a MAT-file, with save('-v7', 'model.mat').");
  }
  const std::array named{options.C, options.Q, options.R, options.private_output};
  const auto wanted = [&](const std::string& name) {
    return key_of_variable(name) || std::ranges::find(named, name) != named.end();
  };
  const Json scope = model_scope(JsonOfMat{}(mat_library().read(path, bytes, wanted)));
  Selection selection = select_variables(scope);
  Json& model = selection.model;
  refuse_descriptor_form(model);
  pairs_to_objects(model);
  interpret_period(model);
  const bool assumed = !options.continuous && !model.contains("continuous");
  if (assumed) require_clearly_discrete(model, model.contains("dt"));

  std::erase_if(selection.used, [&](const std::string& name) {
    const auto key = key_of_variable(name);
    return (key == "C" && !options.C.empty()) || (key == "Q" && !options.Q.empty()) ||
           (key == "R" && !options.R.empty()) ||
           (key == "private" && !options.private_output.empty()) || (key == "dt" && options.dt);
  });
  if (options.on_note) {
    options.on_note(
        fmt::format("the model takes the variables {}{}.", listed(selection.used),
                    assumed ? ", in discrete time (give `continuous=true` if it is not)" : ""));
  }
  return plant_of(with_options(std::move(model), options, scope));
}

}  // namespace plantveil::io
