#include "io/documents/model_json.hpp"

#include <fmt/core.h>

#include <memory>
#include <nlohmann/json.hpp>

#include "io/documents/documents.hpp"
#include "io/documents/json_fields.hpp"
#include "io/documents/monitoring_json.hpp"
#include "io/documents/recording_json.hpp"
#include "plantveil/error.hpp"
#include "text/names.hpp"

namespace plantveil::io {
namespace {

constexpr Index model_version = 1;

void put_matrix(Json& object, const char* key, const Matrix& matrix) {
  if (matrix.size() > 0) object[key] = json_matrix(matrix);
}

void put_vector(Json& object, const char* key, const Vector& vector) {
  if (vector.size() > 0) object[key] = json_vector(vector);
}

template <typename Container>
void put_if_any(Json& object, const char* key, const Container& values) {
  if (!values.empty()) object[key] = values;
}

Json input_process_json(const InputProcess& process) {
  Json object = Json::object();
  put_matrix(object, "A", process.A);
  put_matrix(object, "B", process.B);
  put_matrix(object, "C", process.C);
  put_matrix(object, "D", process.D);
  put_matrix(object, "K", process.K);
  put_matrix(object, "Q", process.Q);
  put_matrix(object, "R", process.R);
  return object;
}

InputProcess input_process_of(const Fields& fields, Index inputs) {
  fields.allow_only({"A", "B", "C", "D", "K", "Q", "R"});
  InputProcess process{.A = fields.matrix("A")};
  process.B = fields.matrix("B", {.rows = process.A.rows()});
  process.C = fields.matrix("C", {.rows = inputs});
  process.D = fields.matrix("D", {.rows = inputs});
  process.K = fields.matrix("K", {.rows = inputs});
  process.Q = fields.matrix("Q");
  process.R = fields.matrix("R");
  return process;
}

std::map<std::string, Rest> rests_of(const Fields& model) {
  const Fields all = model.object("rests");
  std::map<std::string, Rest> rests;
  for (const auto& item : model.at("rests").items()) {
    const Fields rest = all.object(item.key());
    rest.allow_only({"repeats", "change"});
    rests[item.key()] = {rest.count("repeats"), rest.number("change")};
  }
  return rests;
}

void require_matrices(const Fields& fields) {
  if (!fields.has("A")) throw InputError("the state matrix A is missing.");
  std::vector<std::string> missing;
  if (!fields.has("C")) missing.emplace_back("C (the sensors, y = C x; or give `C`)");
  if (!fields.has("Q")) missing.emplace_back("Q (the process noise's covariance; or give `Q`)");
  if (!fields.has("R")) missing.emplace_back("R (the sensor noise's covariance; or give `R`)");
  if (!fields.has("private")) {
    missing.emplace_back("private (the signal to hide, s = private · x; or give `private_output`)");
  }
  if (missing.empty()) return;
  const bool may_mean_private = fields.has("D") && !fields.has("private");
  throw InputError(fmt::format(
      "the model lacks {}.{}", listed(missing),
      may_mean_private ? " It has D, which has two meanings: the paper calls the private output's "
                         "matrix D, but here D is the feedthrough in y = C x + D u, as in MATLAB. "
                         "If yours is the paper's D, rename it to private."
                       : ""));
}

std::optional<Matrix> if_given(Matrix matrix) {
  if (matrix.size() == 0) return {};
  return matrix;
}

void read_matrices(const Fields& fields, Plant& plant) {
  plant.A = fields.matrix("A");
  const Index states = plant.A.rows();
  plant.B = fields.matrix("B", {.rows = states});
  plant.C = fields.matrix("C", {.columns = states});
  plant.S = fields.matrix("private", {.columns = states});
  const Index outputs = plant.C.rows();
  plant.D = fields.matrix("D", {.rows = outputs});
  // As in MATLAB, a lone 0 stands for a feedthrough of any size.
  if (plant.D.size() == 1 && plant.D(0, 0) == 0) plant.D = Matrix::Zero(outputs, plant.B.cols());
  plant.Q = fields.matrix("Q");
  plant.R = fields.matrix("R");
  plant.N = fields.matrix("N", {.rows = states});
  plant.x0 = fields.vector("x0");
  plant.P0 = if_given(fields.matrix("P0"));
  plant.L = if_given(fields.matrix("L", {.rows = states}));
  plant.fault_state = fields.matrix("fault_state", {.rows = states});
  plant.fault_output = fields.matrix("fault_output", {.rows = outputs});
  plant.held_out_residuals = fields.matrix("held_out_residuals", {.columns = outputs});
  if (fields.has("input_process")) {
    plant.input_process = input_process_of(fields.object("input_process"), plant.B.cols());
  }
}

}  // namespace

const std::vector<std::string>& model_keys() {
  static const std::vector<std::string> keys = split(
      "A,B,C,D,Q,R,N,private,x0,P0,L,fault_state,fault_output,dt,continuous,outputs,inputs,"
      "private_names,name,description,version,units,output_offset,input_offset,private_offset,"
      "steps,isolated,rests,recording,input_process,held_out_residuals,held_out_bunching,"
      "monitoring",
      ',');
  return keys;
}

Json plant_json(const Plant& plant) {
  Json model{{"version", model_version}};
  put_if_any(model, "name", plant.name);
  put_if_any(model, "description", plant.description);
  if (plant.dt) model["dt"] = *plant.dt;
  put_if_any(model, "outputs", plant.outputs);
  put_if_any(model, "inputs", plant.inputs);
  put_if_any(model, "private_names", plant.private_names);
  put_if_any(model, "units", plant.units);
  put_vector(model, "output_offset", plant.output_offset);
  put_vector(model, "input_offset", plant.input_offset);
  put_vector(model, "private_offset", plant.private_offset);
  put_if_any(model, "steps", plant.steps);
  put_if_any(model, "isolated", plant.isolated);
  for (const auto& [name, rest] : plant.rests) {
    model["rests"][name] = {{"repeats", rest.repeats}, {"change", rest.change}};
  }
  if (plant.recording != Recording{}) model["recording"] = recording_json(plant.recording);
  put_matrix(model, "A", plant.A);
  put_matrix(model, "B", plant.B);
  put_matrix(model, "C", plant.C);
  put_matrix(model, "D", plant.D);
  put_matrix(model, "private", plant.S);
  put_matrix(model, "Q", plant.Q);
  put_matrix(model, "R", plant.R);
  put_matrix(model, "N", plant.N);
  put_vector(model, "x0", plant.x0);
  if (plant.P0) put_matrix(model, "P0", *plant.P0);
  if (plant.L) put_matrix(model, "L", *plant.L);
  put_matrix(model, "fault_state", plant.fault_state);
  put_matrix(model, "fault_output", plant.fault_output);
  if (plant.input_process) model["input_process"] = input_process_json(*plant.input_process);
  if (plant.held_out_bunching != 1) model["held_out_bunching"] = plant.held_out_bunching;
  put_matrix(model, "held_out_residuals", plant.held_out_residuals);
  if (plant.monitoring) model["monitoring"] = monitoring_json(*plant.monitoring);
  return model;
}

Plant plant_of(const Json& model) {
  const Fields fields{model};
  if (fields.has("version") && fields.count("version") != model_version) {
    throw InputError(
        fmt::format("the model has version {}, but this release reads version {}. Use a newer "
                    "plantveil.",
                    fields.count("version"), model_version));
  }
  fields.allow_only(model_keys());
  require_matrices(fields);

  Plant plant{.name = fields.text("name"), .description = fields.text("description")};
  read_matrices(fields, plant);
  if (fields.has("dt") && fields.at("dt") != Json::array()) plant.dt = fields.number("dt");
  plant.outputs = fields.texts("outputs");
  plant.inputs = fields.texts("inputs");
  plant.private_names = fields.texts("private_names");
  plant.units = fields.named_texts("units");
  plant.output_offset = fields.vector("output_offset");
  plant.input_offset = fields.vector("input_offset");
  plant.private_offset = fields.vector("private_offset");
  plant.steps = fields.named_numbers("steps");
  plant.isolated = fields.texts("isolated");
  if (fields.has("rests")) plant.rests = rests_of(fields);
  if (fields.has("recording")) plant.recording = recording_of(fields.at("recording"));
  if (fields.has("held_out_bunching")) plant.held_out_bunching = fields.number("held_out_bunching");
  if (fields.has("monitoring")) {
    plant.monitoring = std::make_shared<const Monitoring>(monitoring_of(fields.at("monitoring")));
  }

  if (!fields.flag("continuous")) return checked(std::move(plant));
  if (!plant.dt) {
    throw InputError("a continuous-time model needs a sample period. Add dt, or give `dt`.");
  }
  return checked(discretize(std::move(plant)));
}

std::string plant_text(const Plant& plant) {
  return json_text(plant_json(checked(plant)));
}

}  // namespace plantveil::io
