#include "io/documents/mechanism_json.hpp"

#include <fmt/core.h>
#include <sodium.h>

#include <bit>
#include <cmath>
#include <limits>
#include <nlohmann/json.hpp>

#include <algorithm>
#include "io/documents/checksum.hpp"
#include "io/documents/documents.hpp"
#include "io/documents/json_fields.hpp"
#include "io/documents/model_json.hpp"
#include "io/files/input_file.hpp"
#include "model/mechanism_parts.hpp"

namespace plantveil::io {
namespace {

constexpr std::string_view mechanism_format = "plantveil mechanism";
constexpr Index mechanism_version = 2;
constexpr int base64_variant = sodium_base64_VARIANT_ORIGINAL;

static_assert(std::endian::native == std::endian::little, "Matrices are stored little-endian.");

// JSON has no infinity, so what is not finite becomes "inf", "-inf" or "nan".
Json exact_number(double value) {
  if (std::isnan(value)) return "nan";
  return std::isfinite(value) ? Json(value) : Json(value > 0 ? "inf" : "-inf");
}

double exact_number_of(const Json& value, const std::string& name) {
  using Limits = std::numeric_limits<double>;
  if (value.is_number()) return value.get<double>();
  if (value == "inf") return Limits::infinity();
  if (value == "-inf") return -Limits::infinity();
  if (value == "nan") return Limits::quiet_NaN();
  throw InputError(fmt::format("{}: expected a number.", name));
}

Json exact_vector(const Vector& vector) {
  Json list = Json::array();
  for (const double value : vector) {
    list.push_back(exact_number(value));
  }
  return list;
}

Vector exact_vector_of(const Fields& fields, const std::string& key) {
  const Json& list = fields.at(key);
  Vector vector(list.size());
  Index at = 0;
  for (const Json& value : list) {
    vector[at++] = exact_number_of(value, fields.name(key));
  }
  return vector;
}

// Noise may have a million entries. Their bytes take half the room of digits, and far less time.
Json packed(const Matrix& matrix) {
  const std::size_t bytes = matrix.size() * sizeof(double);
  std::string digits(sodium_base64_encoded_len(bytes, base64_variant), '\0');
  if (bytes > 0) {
    sodium_bin2base64(digits.data(), digits.size(),
                      reinterpret_cast<const unsigned char*>(matrix.data()), bytes, base64_variant);
  }
  digits.pop_back();  // The final NUL.
  Json object{{"rows", matrix.rows()}, {"columns", matrix.cols()}};
  object["base64"] = std::move(digits);
  return object;
}

Matrix unpacked(const Fields& fields) {
  const Index rows = fields.count("rows");
  const Index columns = fields.count("columns");
  const auto* digits = fields.at("base64").get_ptr<const std::string*>();
  const std::size_t bytes = static_cast<std::size_t>(rows * columns) * sizeof(double);
  if (digits && bytes <= digits->size()) {
    Matrix matrix(rows, columns);
    if (digits->empty()) return matrix;
    std::size_t decoded = 0;
    if (bytes > 0 &&
        sodium_base642bin(reinterpret_cast<unsigned char*>(matrix.data()), bytes, digits->data(),
                          digits->size(), nullptr, &decoded, nullptr, base64_variant) == 0 &&
        decoded == bytes) {
      return matrix;
    }
  }
  throw InputError(fmt::format("{}: expected the bytes of {}×{} doubles.", fields.name("base64"),
                               rows, columns));
}

Json noise_json(const Noise& noise) {
  Json object = Json::object();
  if (const auto* stream = std::get_if<StreamNoise>(&noise)) {
    object["kind"] = "stream";
    object["A"] = packed(stream->A);
    object["B"] = packed(stream->B);
    object["C"] = packed(stream->C);
    object["D"] = packed(stream->D);
    object["start"] = packed(stream->start);
  } else {
    const auto& window = std::get<WindowNoise>(noise);
    object["kind"] = "window";
    object["horizon"] = window.horizon;
    object["output_factor"] = packed(window.output_factor);
    object["input_factor"] = packed(window.input_factor);
  }
  return object;
}

Noise noise_of(const Fields& fields) {
  const auto matrix = [&](const char* key) { return unpacked(fields.object(key)); };
  const std::string kind = fields.text("kind");
  if (kind == "stream") {
    return StreamNoise{matrix("A"), matrix("B"), matrix("C"), matrix("D"), matrix("start")};
  }
  if (kind != "window") throw InputError("noise.kind: expected stream or window.");
  return WindowNoise{fields.count("horizon"), matrix("output_factor"), matrix("input_factor")};
}

Json figures_json(const Figures& figures) {
  Json object{{"eavesdropper", to_string(figures.eavesdropper)}};
  for (const auto& [key, member] : stored_figures) {
    object[key] = exact_number(figures.*member);
  }
  object["distortion"] = exact_vector(figures.distortion);
  return object;
}

Figures figures_of(const Fields& fields) {
  Figures figures;
  figures.eavesdropper = parse_eavesdropper(fields.text("eavesdropper"));
  for (const auto& [key, member] : stored_figures) {
    figures.*member = exact_number_of(fields.at(key), fields.name(key));
  }
  figures.distortion = exact_vector_of(fields, "distortion");
  return figures;
}

Json rule_json(const Mechanism& mechanism) {
  if (mechanism.rule == Rule{}) return nullptr;
  return {{"name", to_string(mechanism.rule)},
          {"thresholds", exact_vector(mechanism.rule_thresholds)}};
}

void read_rule(const Fields& fields, Mechanism& mechanism) {
  mechanism.rule = parse_rule(fields.text("name"));
  mechanism.rule_thresholds = exact_vector_of(fields, "thresholds");
}

Json sharing_json(const Mechanism& mechanism) {
  if (mechanism.method != Method::share) return nullptr;
  const Sharing& sharing = mechanism.sharing;
  return {{"shared", parse_json(json_text(sharing.shared))},
          {"name_sensor", sharing.name_sensor},
          {"stand_ins", sharing.stand_ins},
          {"r2", sharing.r2}};
}

void read_sharing(const Fields& fields, Mechanism& mechanism) {
  mechanism.sharing = {fields.texts("shared"), fields.flag("name_sensor"), fields.flag("stand_ins"),
                       fields.number("r2")};
}

/// An object that version 1 lacks, and that a reader of version 1 would wrongly ignore. It is
/// written only when it is in use, so that every other mechanism keeps its bytes and its version.
struct LaterKey {
  const char* key;
  Json (*write)(const Mechanism& mechanism);  ///< Gives null if it is not in use.
  void (*read)(const Fields& object, Mechanism& mechanism);
};

constexpr std::array later_keys{
    LaterKey{"rule", rule_json, read_rule},
    LaterKey{"sharing", sharing_json, read_sharing},
};

void check_intact(const Json& document) {
  const Fields fields{document};
  const bool has_later_key =
      std::ranges::any_of(later_keys, [&](const LaterKey& later) { return fields.has(later.key); });
  if (fields.has("version") && fields.count("version") > (has_later_key ? mechanism_version : 1)) {
    throw InputError(
        fmt::format("the mechanism has version {}, in a form that this release does not know. Use "
                    "a newer plantveil, or design the mechanism again with this one.",
                    fields.count("version")));
  }
  if (fields.text("checksum") != content_checksum(document)) {
    throw InputError(
        "the checksum does not match: the mechanism was edited or damaged, and its noise may be "
        "too weak. Copy the file afresh, or design it again.");
  }
}

}  // namespace

Json mechanism_json(const Mechanism& mechanism) {
  Json document{{"format", mechanism_format},
                {"version", 1},
                {"checksum", ""},
                {"method", to_string(mechanism.method)}};
  for (const auto& [key, member] : stored_settings) {
    document[key] = exact_number(mechanism.*member);
  }
  for (const auto& [key, member] : stored_by_channel) {
    document[key] = exact_vector(mechanism.*member);
  }
  document["figures"] = figures_json(mechanism.figures);
  document["model"] = plant_json(mechanism.plant);
  // Text that is not UTF-8 would be written with replacements, and then miss its checksum.
  for (Json& value : document["model"]) {
    const bool is_matrix = value.is_array() && value.front().is_array();
    if (!is_matrix) value = parse_json(json_text(value));
  }
  for (const auto& [key, member] : stored_predictor) {
    document["predictor"][key] = json_matrix(mechanism.predictor.*member);
  }
  document["noise"] = noise_json(mechanism.noise);
  for (const LaterKey& later : later_keys) {
    Json object = later.write(mechanism);
    if (object.is_null()) continue;
    document[later.key] = std::move(object);
    document["version"] = mechanism_version;
  }
  document["checksum"] = content_checksum(document);
  return document;
}

bool is_mechanism(const Json& document) {
  return document.contains("checksum") ||
         (document.contains("noise") && document.contains("model"));
}

Mechanism mechanism_of(const Json& document) {
  if (!is_mechanism(document)) {
    throw InputError(
        "this is no mechanism. If it is a model, make one from it with `plantveil design`.");
  }
  check_intact(document);
  const Fields fields{document};
  Mechanism mechanism;
  mechanism.method = parse_method(fields.text("method"));
  for (const auto& [key, member] : stored_settings) {
    mechanism.*member = exact_number_of(fields.at(key), key);
  }
  for (const auto& [key, member] : stored_by_channel) {
    mechanism.*member = exact_vector_of(fields, key);
  }
  mechanism.figures = figures_of(fields.object("figures"));
  mechanism.plant = plant_of(fields.at("model"));
  for (const auto& [key, member] : stored_predictor) {
    mechanism.predictor.*member = fields.object("predictor").matrix(key);
  }
  mechanism.noise = noise_of(fields.object("noise"));
  for (const LaterKey& later : later_keys) {
    if (fields.has(later.key)) later.read(fields.object(later.key), mechanism);
  }
  check_mechanism(mechanism);
  return mechanism;
}

std::string mechanism_text(const Mechanism& mechanism) {
  check_mechanism(mechanism);
  return json_text(mechanism_json(mechanism));
}

std::string mechanism_checksum(const Mechanism& mechanism) {
  return mechanism_json(mechanism).at("checksum").get<std::string>();
}

}  // namespace plantveil::io

namespace plantveil {

Mechanism read_mechanism(const std::filesystem::path& path) {
  return io::naming_file(path, [&] {
    if (io::has_mat_extension(path)) {
      throw InputError(
          "a mechanism in a .mat file is for MATLAB alone. Give the one that `plantveil design` "
          "writes as JSON.");
    }
    return io::mechanism_of(io::parse_json_file(io::read_document(path)));
  });
}

}  // namespace plantveil
