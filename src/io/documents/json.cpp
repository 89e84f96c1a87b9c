#include "io/documents/json.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <vector>

#include "io/files/limits.hpp"
#include "plantveil/error.hpp"
#include "text/names.hpp"

namespace plantveil::io {
namespace {

// Builds a document from the parser's events. Unlike the library's own builder it keeps to limits,
// knows the key that it is under, and quotes no text, since the file may be a log given by mistake.
class DocumentBuilder {
 public:
  explicit DocumentBuilder(std::string_view text) : text_(text) {}
  Json take() { return std::move(root_); }

  bool null() { return add(nullptr); }
  bool boolean(bool value) { return add(value); }
  bool number_integer(Json::number_integer_t value) { return add(value); }
  bool number_unsigned(Json::number_unsigned_t value) { return add(value); }
  bool number_float(double value, const std::string& /*spelling*/) { return add(value); }
  bool string(std::string& value) { return add(std::move(value)); }
  static bool binary(Json::binary_t& /*value*/) { return false; }
  bool start_object(std::size_t /*size*/) { return open(Json::object()); }
  bool start_array(std::size_t /*size*/) { return open(Json::array()); }
  bool end_object() { return close(); }
  bool end_array() { return close(); }

  bool key(std::string& name) {
    const Json& object = *open_.back();
    if (object.contains(name)) {
      throw InputError(fmt::format("the key '{}' appears twice. Keep one of them.", name));
    }
    if (object.size() >= max_object_keys) {
      throw InputError(
          fmt::format("an object has more than {} keys, which is the limit.", max_object_keys));
    }
    key_ = std::move(name);
    return true;
  }

  bool parse_error(std::size_t position, const std::string& token, const Json::exception& error) {
    const std::string_view before = text_.substr(0, position == 0 ? 0 : position - 1);
    const auto line = std::ranges::count(before, '\n') + 1;
    const std::size_t column = before.size() - (before.rfind('\n') + 1) + 1;
    throw InputError(fmt::format("line {}, column {}{}: {}", line, column,
                                 key_.empty() ? "" : fmt::format(", after the key '{}'", key_),
                                 cause(before, token, error)));
  }

 private:
  std::string cause(std::string_view before, const std::string& token,
                    const Json::exception& error) const {
    constexpr int number_overflow = 406;
    const std::string rest = folded(text_.substr(before.size(), 3));
    if (error.id == number_overflow) return "a number is too large. Every number must be finite.";
    if (rest.empty()) return "the text ends too early. Is the file truncated?";
    if (rest == "nan" || rest == "inf" || (token.ends_with("na") && rest.starts_with("an"))) {
      return "found NaN or infinity where a finite number is expected.";
    }
    if (trimmed(before).ends_with(',') && (rest[0] == ']' || rest[0] == '}')) {
      return "JSON allows no comma after the last item. Remove it.";
    }
    // As "... syntax error while parsing value - CAUSE; last read: 'TEXT'; expected ...".
    std::string_view message = error.what();
    const std::size_t dash = message.find(" - ");
    message.remove_prefix(dash == std::string_view::npos ? message.size() : dash + 3);
    return fmt::format("this is not valid JSON: {}.", message.substr(0, message.find("; last")));
  }

  Json& place(Json value) {
    if (++values_ > max_document_values) {
      throw InputError(
          fmt::format("there are more than {} values, which is the limit.", max_document_values));
    }
    if (open_.empty()) return root_ = std::move(value);
    Json& parent = *open_.back();
    if (parent.is_object()) return parent[key_] = std::move(value);
    parent.push_back(std::move(value));
    return parent.back();
  }

  bool add(Json value) {
    place(std::move(value));
    return true;
  }

  bool open(Json container) {
    if (open_.size() >= max_nesting) {
      throw InputError(
          fmt::format("brackets are nested more than {} deep, which is the limit.", max_nesting));
    }
    open_.push_back(&place(std::move(container)));
    return true;
  }

  bool close() {
    open_.pop_back();
    return true;
  }

  std::string_view text_;
  Json root_;
  std::vector<Json*> open_;
  std::string key_;
  std::size_t values_ = 0;
};

std::string plain_text(const Json& value) {
  // Packed matrices are long, and `dump` decodes every byte.
  const auto is_literal = [](char byte) {
    return byte >= ' ' && byte <= '~' && byte != '"' && byte != '\\';
  };
  if (const auto* text = value.get_ptr<const std::string*>();
      text && std::ranges::all_of(*text, is_literal)) {
    return '"' + *text + '"';
  }
  return value.dump(-1, ' ', false, Json::error_handler_t::replace);
}

void append_json(const Json& value, std::size_t indent, std::string& out) {
  const auto is_plain = [](const Json& item) { return item.is_primitive(); };
  if (value.is_primitive() || value.empty() ||
      (value.is_array() && std::all_of(value.begin(), value.end(), is_plain))) {
    out += plain_text(value);
    return;
  }
  out += value.is_object() ? '{' : '[';
  for (auto item = value.begin(); item != value.end(); ++item) {
    out += item == value.begin() ? "\n" : ",\n";
    out.append(indent + 2, ' ');
    if (value.is_object()) out += plain_text(item.key()) + ": ";
    append_json(*item, indent + 2, out);
  }
  out += '\n';
  out.append(indent, ' ');
  out += value.is_object() ? '}' : ']';
}

}  // namespace

Json parse_json(std::string_view text) {
  DocumentBuilder builder{text};
  Json::sax_parse(text.begin(), text.end(), &builder, Json::input_format_t::json,
                  /*strict=*/true, /*ignore_comments=*/true);
  return builder.take();
}

std::string json_text(const Json& value) {
  std::string text;
  append_json(value, 0, text);
  text += '\n';
  return text;
}

Json json_number(double value) {
  return std::isfinite(value) ? Json(value) : Json(nullptr);
}

Json json_vector(const Vector& vector) {
  Json list = Json::array();
  for (const double value : vector) {
    list.push_back(json_number(value));
  }
  return list;
}

Json json_matrix(const Matrix& matrix) {
  Json rows = Json::array();
  for (Index row = 0; row < matrix.rows(); ++row) {
    rows.push_back(json_vector(matrix.row(row).transpose()));
  }
  return rows;
}

}  // namespace plantveil::io
