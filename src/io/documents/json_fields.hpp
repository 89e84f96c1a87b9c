// Typed values out of a JSON object. Errors name the key, what was found and what was expected.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "io/documents/json.hpp"
#include "plantveil/files.hpp"

namespace plantveil::io {

/// The object in a model or mechanism file, whatever the file's encoding.
[[nodiscard]] Json parse_json_file(std::string_view bytes, const NoteHandler& on_note = {});

/// What is known of a matrix's size. It tells whether a flat list is a row or a column.
struct Shape {
  Index rows = -1;
  Index columns = -1;
};

/// A list of rows, or a scalar or a flat list as MATLAB's jsonencode writes them.
[[nodiscard]] Matrix matrix_of(const Json& value, const std::string& name, Shape shape = {});

/// A key that is absent or null gives an empty value, or an error where there is no such value.
class Fields {
 public:
  /// `path` leads to the object, such as "noise"; it is empty at the top.
  explicit Fields(const Json& object, std::string path = "");

  /// Throws for any other key, with a suggestion.
  void allow_only(const std::vector<std::string>& keys) const;

  [[nodiscard]] bool has(const std::string& key) const;
  [[nodiscard]] const Json& at(const std::string& key) const;
  [[nodiscard]] std::string name(const std::string& key) const;

  [[nodiscard]] Fields object(const std::string& key) const;
  [[nodiscard]] double number(const std::string& key) const;
  [[nodiscard]] Index count(const std::string& key) const;
  [[nodiscard]] bool flag(const std::string& key) const;
  [[nodiscard]] std::string text(const std::string& key) const;
  [[nodiscard]] std::vector<std::string> texts(const std::string& key) const;
  [[nodiscard]] Matrix matrix(const std::string& key, Shape shape = {}) const;
  [[nodiscard]] Vector vector(const std::string& key) const;
  [[nodiscard]] std::map<std::string, std::string> named_texts(const std::string& key) const;
  [[nodiscard]] std::map<std::string, double> named_numbers(const std::string& key) const;

 private:
  const Json* object_;
  std::string path_;
};

}  // namespace plantveil::io
