#include "io/documents/json_fields.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "plantveil/error.hpp"
#include "text/encoding.hpp"
#include "text/names.hpp"

namespace plantveil::io {
namespace {

std::string_view kind_of(const Json& value) {
  if (value.is_null()) return "null (which is how NaN and infinity are often written)";
  if (value.is_string()) return "text in quotes";
  if (value.is_boolean()) return "true or false";
  if (value.is_number()) return "a number";
  return value.is_array() ? "a list" : "an object";
}

[[noreturn]] void wrong_kind(const std::string& place, const Json& found,
                             std::string_view expected) {
  throw InputError(fmt::format("{}: found {}, but expected {}.", place, kind_of(found), expected));
}

Matrix matrix_of_rows(const Json& rows, const std::string& name) {
  const std::size_t width = rows.front().size();
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (!rows[i].is_array()) wrong_kind(fmt::format("{}, row {}", name, i + 1), rows[i], "a list");
    if (rows[i].size() != width) {
      throw InputError(
          fmt::format("{}: row {} has {} entries, but row 1 has {}. All rows must be equally long.",
                      name, i + 1, rows[i].size(), width));
    }
  }
  Matrix matrix(rows.size(), width);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t j = 0; j < width; ++j) {
      const Json& entry = rows[i][j];
      if (!entry.is_number()) {
        wrong_kind(fmt::format("{}, row {}, column {}", name, i + 1, j + 1), entry, "a number");
      }
      matrix(static_cast<Index>(i), static_cast<Index>(j)) = entry.get<double>();
    }
  }
  return matrix;
}

// Text that was copied from a chat or a page comes between ``` lines.
std::string_view without_fence(std::string_view text) {
  const std::string_view inner = trimmed(text);
  if (!inner.starts_with("```") || !inner.ends_with("```")) return text;
  const std::size_t start = inner.find_first_of("\r\n");
  return start == std::string_view::npos ? text : inner.substr(start, inner.size() - 3 - start);
}

}  // namespace

Json parse_json_file(std::string_view bytes, const NoteHandler& on_note) {
  const Signature signature = signature_of(bytes);
  std::string_view text = bytes.substr(signature.length);
  std::string converted;
  if (!signature.encoding.empty()) {
    text = converted = to_utf8(text, std::string{signature.encoding});
  } else if (!is_utf8(text)) {
    text = converted = to_utf8(text, default_code_page);
    if (on_note) {
      on_note(
          fmt::format("the file is not UTF-8, so it was read as {}. If names look wrong, save "
                      "it as UTF-8.",
                      default_code_page));
    }
  }
  text = without_fence(text);
  const std::string_view start = trimmed(text);
  if (start.empty()) throw InputError("the file is empty.");
  if (!start.starts_with('{') && !start.starts_with('/')) {
    throw InputError(
        "this is no model or mechanism: those are JSON objects, which start with '{'. Check the "
        "order of the arguments.");
  }
  try {
    return parse_json(text);
  } catch (const InputError& error) {
    if (converted.empty() || !signature.encoding.empty()) throw;
    // In Asian code pages, the second byte of a character may look like a backslash.
    throw InputError(
        fmt::format("{} The cause may be the encoding: save it as UTF-8.", error.what()));
  }
}

Matrix matrix_of(const Json& value, const std::string& name, Shape shape) {
  if (value.is_number()) return Matrix::Constant(1, 1, value.get<double>());
  if (!value.is_array()) wrong_kind(name, value, "a matrix, as a list of rows");
  if (value.empty()) return {};
  if (value.front().is_array()) return matrix_of_rows(value, name);
  Matrix row = matrix_of_rows(Json::array({value}), name);
  if (shape.rows > 1 || shape.columns == 1) return row.transpose();
  return row;
}

Fields::Fields(const Json& object, std::string path) : object_(&object), path_(std::move(path)) {
  if (!object.is_object()) wrong_kind(path_.empty() ? "the file" : path_, object, "an object");
}

void Fields::allow_only(const std::vector<std::string>& keys) const {
  for (const auto& item : object_->items()) {
    if (std::ranges::find(keys, item.key()) != keys.end()) continue;
    const std::string hint = suggestion(item.key(), keys);
    throw InputError(fmt::format("unknown key '{}'.{}", name(item.key()),
                                 hint.empty() ? " The keys are " + listed(keys) + "." : hint));
  }
}

bool Fields::has(const std::string& key) const {
  const auto found = object_->find(key);
  return found != object_->end() && !found->is_null();
}

const Json& Fields::at(const std::string& key) const {
  const auto found = object_->find(key);
  if (found == object_->end()) throw InputError(fmt::format("the key '{}' is missing.", name(key)));
  return *found;
}

std::string Fields::name(const std::string& key) const {
  return path_.empty() ? key : path_ + "." + key;
}

Fields Fields::object(const std::string& key) const {
  return Fields{at(key), name(key)};
}

double Fields::number(const std::string& key) const {
  if (!at(key).is_number()) wrong_kind(name(key), at(key), "a number");
  return at(key).get<double>();
}

Index Fields::count(const std::string& key) const {
  const double value = number(key);
  if (value < 0 || value > 1e9 || value != std::floor(value)) {
    throw InputError(fmt::format("{}: found {}, but expected a whole number.", name(key), value));
  }
  return static_cast<Index>(value);
}

bool Fields::flag(const std::string& key) const {
  if (!has(key)) return false;
  const Json& value = at(key);
  if (value.is_boolean()) return value.get<bool>();
  if (value != 0 && value != 1) wrong_kind(name(key), value, "true or false");
  return value == 1;
}

std::string Fields::text(const std::string& key) const {
  if (!has(key)) return {};
  if (!at(key).is_string()) wrong_kind(name(key), at(key), "text in quotes");
  return at(key).get<std::string>();
}

std::vector<std::string> Fields::texts(const std::string& key) const {
  std::vector<std::string> result;
  if (!has(key)) return result;
  for (const Json& item : at(key)) {  // A lone text iterates as a list of one.
    if (!item.is_string()) wrong_kind(name(key), item, "a list of names in quotes");
    result.push_back(item.get<std::string>());
  }
  return result;
}

Matrix Fields::matrix(const std::string& key, Shape shape) const {
  return has(key) ? matrix_of(at(key), name(key), shape) : Matrix{};
}

Vector Fields::vector(const std::string& key) const {
  const Matrix values = matrix(key);
  if (values.rows() > 1 && values.cols() > 1) {
    throw InputError(fmt::format("{}: found a {}×{} matrix, but expected a list of numbers.",
                                 name(key), values.rows(), values.cols()));
  }
  return values.reshaped();
}

std::map<std::string, std::string> Fields::named_texts(const std::string& key) const {
  std::map<std::string, std::string> result;
  if (!has(key)) return result;
  const Fields entries = object(key);
  for (const auto& item : at(key).items()) {
    result[item.key()] = entries.text(item.key());
  }
  return result;
}

std::map<std::string, double> Fields::named_numbers(const std::string& key) const {
  std::map<std::string, double> result;
  if (!has(key)) return result;
  const Fields entries = object(key);
  for (const auto& item : at(key).items()) {
    result[item.key()] = entries.number(item.key());
  }
  return result;
}

}  // namespace plantveil::io
