#include "io/documents/model_options.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <nlohmann/json.hpp>

#include "io/documents/json_fields.hpp"
#include "model/limits.hpp"
#include "plantveil/error.hpp"
#include "text/names.hpp"

namespace plantveil::io {
namespace {

// Rows between semicolons, and numbers between commas or blanks. Empty if it is anything else.
std::optional<Json> matlab_rows(std::string text) {
  if (text.starts_with('[') && text.ends_with(']')) text = text.substr(1, text.size() - 2);
  std::ranges::replace(text, ',', ' ');
  Json rows = Json::array();
  for (const std::string& line : split(text, ';')) {
    Json row = Json::array();
    for (const std::string& word : split(line, ' ')) {
      if (word.empty()) continue;
      double value = 0;
      const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
      if (error != std::errc{} || end != word.data() + word.size()) return {};
      row.push_back(json_number(value));
    }
    if (!row.empty()) rows.push_back(std::move(row));
  }
  if (rows.empty()) return {};
  return rows;
}

std::optional<Matrix> written_matrix(const std::string& text, const std::string& option,
                                     const Json& variables) {
  if (variables.contains(text)) return matrix_of(variables.at(text), option);
  if (const auto rows = matlab_rows(text)) return matrix_of(*rows, option);
  if (!text.starts_with('[')) return {};
  try {
    return matrix_of(parse_json(text), option);
  } catch (const InputError&) {
    return {};  // The caller's message shows the forms that are understood.
  }
}

Json covariance_option(const std::string& text, const std::string& option, Index size,
                       const Json& variables) {
  const auto matrix = written_matrix(text, option, variables);
  if (!matrix) {
    throw InputError(fmt::format(
        "{} '{}' is no covariance and no variable of the file. Give one variance (0.01), one for "
        "each signal (0.01,0.04) or a matrix ('[1 0; 0 2]').",
        option, text));
  }
  if (matrix->size() == 1) return json_matrix((*matrix)(0, 0) * Matrix::Identity(size, size));
  if (matrix->size() == size && (matrix->rows() == 1 || matrix->cols() == 1)) {
    return json_matrix(Vector{matrix->reshaped()}.asDiagonal());
  }
  return json_matrix(*matrix);
}

// A matrix over the states: written out, or the rows of `candidates` that a list of names picks.
Matrix rows_option(const std::string& text, const std::string& option, const Matrix& candidates,
                   const std::vector<std::string>& names, const Json& variables) {
  if (find_name(names, text).empty()) {
    if (auto matrix = written_matrix(text, option, variables)) return *std::move(matrix);
  }
  const std::vector<std::string> items = split(text, ',');
  Matrix rows(items.size(), candidates.cols());
  for (Index row = 0; row < rows.rows(); ++row) {
    const std::string& item = items[row];
    const std::vector<std::size_t> found = find_name(names, item);
    if (found.empty()) {
      throw InputError(fmt::format(
          "{} '{}' is no matrix, signal or variable of the file.{} Give names among {}, or a "
          "matrix such as '[1 0 0]'.",
          option, item, suggestion(item, names), listed(names)));
    }
    rows.row(row) = candidates.row(static_cast<Index>(found[0]));
  }
  return rows;
}

std::vector<std::string> counted_names(char letter, Index count) {
  std::vector<std::string> names;
  for (Index at = 1; at <= count; ++at) {
    names.push_back(fmt::format("{}{}", letter, at));
  }
  return names;
}

Matrix private_option(const std::string& text, const Fields& model, const Matrix& C,
                      const Json& variables) {
  std::vector<std::string> names = model.texts("outputs");
  if (std::ssize(names) != C.rows()) names = counted_names('y', C.rows());
  std::ranges::move(counted_names('x', C.cols()), std::back_inserter(names));
  Matrix candidates(C.rows() + C.cols(), C.cols());
  candidates << C, Matrix::Identity(C.cols(), C.cols());
  return rows_option(text, "`private_output`", candidates, names, variables);
}

}  // namespace

bool changes_model(const ModelOptions& options) {
  return !options.C.empty() || !options.Q.empty() || !options.R.empty() ||
         !options.private_output.empty() || options.dt || options.continuous;
}

Json with_options(Json model, const ModelOptions& options, const Json& variables) {
  if (!changes_model(options)) return model;
  const Fields fields{model};
  const Index states = fields.matrix("A").rows();
  // A model with impossible sizes gets its message from the checks that follow.
  if (states == 0 || states > max_states) return model;
  if (options.dt) model["dt"] = *options.dt;
  if (options.continuous) model["continuous"] = *options.continuous;
  if (!options.C.empty()) {
    model["C"] = json_matrix(rows_option(options.C, "`C`", Matrix::Identity(states, states),
                                         counted_names('x', states), variables));
  }
  if (!options.Q.empty()) model["Q"] = covariance_option(options.Q, "`Q`", states, variables);
  Matrix C = fields.matrix("C", {.columns = states});
  if (C.cols() != states || C.rows() > max_channels) C = Matrix::Zero(0, states);
  if (!options.R.empty()) model["R"] = covariance_option(options.R, "`R`", C.rows(), variables);
  if (!options.private_output.empty() && model.contains("held_out_residuals")) {
    throw InputError(
        "`private_output` cannot change a fitted model. Fit again, and name the column there.");
  }
  if (!options.private_output.empty()) {
    model["private"] = json_matrix(private_option(options.private_output, fields, C, variables));
    model.erase("private_names");
    model.erase("private_offset");
  }
  return model;
}

}  // namespace plantveil::io
