#include "io/documents/documents.hpp"

#include <nlohmann/json.hpp>

#include "io/documents/json_fields.hpp"
#include "io/documents/mat_file.hpp"
#include "io/documents/mechanism_json.hpp"
#include "io/documents/model_json.hpp"
#include "io/documents/model_options.hpp"
#include "io/files/input_file.hpp"
#include "io/files/output_file.hpp"

namespace plantveil {
namespace io {

std::variant<Plant, Mechanism> parse_document(std::string_view bytes, const ModelOptions& options) {
  const Json document = parse_json_file(bytes, options.on_note);
  if (!is_mechanism(document)) return plant_of(with_options(document, options, document));
  Mechanism mechanism = mechanism_of(document);
  if (!changes_model(options)) return mechanism;
  if (options.on_note) {
    options.on_note(
        "the options change the model, so the mechanism's noise and its rate of false alarms are "
        "not used.");
  }
  const Json& model = document.at("model");
  return plant_of(with_options(model, options, model));
}

std::variant<Plant, Mechanism> read_plant_or_mechanism(const std::filesystem::path& path,
                                                       const ModelOptions& options) {
  ModelOptions named = options;
  named.on_note = [&](const std::string& note) {
    if (options.on_note) options.on_note(source_name(path) + ": " + note);
  };
  return naming_file(path, [&]() -> std::variant<Plant, Mechanism> {
    const std::string bytes = read_document(path);
    if (is_mat_file(bytes) || has_mat_extension(path)) return plant_of_mat(path, bytes, named);
    return parse_document(bytes, named);
  });
}

}  // namespace io

Plant read_plant(const std::filesystem::path& path, const ModelOptions& options) {
  auto document = io::read_plant_or_mechanism(path, options);
  if (auto* mechanism = std::get_if<Mechanism>(&document)) return std::move(mechanism->plant);
  return std::get<Plant>(std::move(document));
}

void write_plant(const std::filesystem::path& path, const Plant& plant) {
  io::write_file(path, io::has_mat_extension(path) ? io::mat_bytes(plant) : io::plant_text(plant));
}

void write_mechanism(const std::filesystem::path& path, const Mechanism& mechanism) {
  if (mechanism.method == Method::share && io::has_mat_extension(path)) {
    throw InputError("a share mechanism has no noise to export to MATLAB. Write it as JSON.");
  }
  io::write_file(
      path, io::has_mat_extension(path) ? io::mat_bytes(mechanism) : io::mechanism_text(mechanism));
}

}  // namespace plantveil
