#include "io/documents/documents.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "io/documents/checksum.hpp"
#include "io/files/input_file.hpp"
#include "io/scratch.hpp"
#include "model/mechanism_parts.hpp"

namespace plantveil::io {
namespace {

using testing::HasSubstr;

const std::filesystem::path formats_folder = PLANTVEIL_SOURCE_DIR "/tests/formats";

Plant parsed_plant(std::string_view text, const ModelOptions& options = {}) {
  return std::get<Plant>(parse_document(text, options));
}

std::string scalar_model(const std::string& more) {
  return R"({"A": 0.5, "C": 1, "Q": 1, "R": 1, "private": 1)" + more + "}";
}

std::string document_refusal(const std::string& text) {
  return refusal_of([&] { std::ignore = parse_document(text); });
}

Mechanism awkward_mechanism() {
  Plant plant = read_plant(formats_folder / "model.json");
  plant.held_out_residuals = {};
  Mechanism mechanism = silent_mechanism(plant, 0.01);
  mechanism.noise =
      WindowNoise{1, Matrix{{1.0 / 3, -0.0, 5e-324}, {1e300, M_PI, -1e-17}}, Matrix(1, 0)};
  mechanism.epsilon = 0.1 + 0.2;
  mechanism.figures.unmasked_leakage = INFINITY;
  mechanism.figures.input_entropy = -INFINITY;
  return mechanism;
}

TEST(ModelFile, ReadsVersion1AndWritesEveryKeyBack) {
  const Plant plant = read_plant(formats_folder / "model.json");
  EXPECT_EQ(plant.A(0, 1), 0.125);
  EXPECT_EQ(plant.S(0, 1), 2);
  EXPECT_EQ(plant.D(1, 0), 0.2);
  EXPECT_EQ(plant.input_process->K(0, 1), 0.05);
  auto stored = nlohmann::json::parse(read_document(formats_folder / "model.json"));
  stored.erase("continuous");
  EXPECT_EQ(nlohmann::json::parse(plant_text(plant)), stored);
}

TEST(ModelFile, TakesScalarsAndFlatListsAsMatlabWritesThem) {
  const Plant tall = parsed_plant(
      R"({"A": [[0.5,0],[0,0.5]], "B": [1,2], "C": [3,4], "D": 0, "Q": [[1,0],[0,1]], "R": 1,
          "private": [5,6], "L": [0,0], "P0": [], "x0": [[7],[8]], "outputs": "level"})");
  EXPECT_EQ(tall.B, (Matrix{{1}, {2}}));
  EXPECT_EQ(tall.C, (Matrix{{3, 4}}));
  EXPECT_EQ(tall.x0, (Vector{{7, 8}}));
  EXPECT_EQ(tall.outputs[0], "level");
  const Plant wide = parsed_plant(
      R"({"A": 0.5, "B": [1,2], "C": [3,4], "D": 0, "Q": 1, "R": [[1,0],[0,1]], "private": 1})");
  EXPECT_EQ(wide.B, (Matrix{{1, 2}}));
  EXPECT_EQ(wide.C, (Matrix{{3}, {4}}));
  EXPECT_EQ(wide.D, Matrix::Zero(2, 2));
}

TEST(ModelFile, SamplesAContinuousModel) {
  const Plant plant = parsed_plant(scalar_model(R"(, "continuous": true, "dt": 2)"));
  EXPECT_NEAR(plant.A(0, 0), std::exp(1.0), 1e-13);
  EXPECT_NEAR(plant.Q(0, 0), std::exp(2.0) - 1, 1e-13);
}

TEST(ModelFile, ReadsAnyEncodingWithCommentsAndFences) {
  const std::string text = scalar_model(R"(, "name": "°C")");
  std::string wide = "\xFF\xFE";
  const std::string narrow = scalar_model(
      ", \"name\": \"\xB0"
      "C\"");
  for (const char byte : narrow) {
    wide += {byte, '\0'};
  }
  for (const std::string& bytes :
       {"\xEF\xBB\xBF" + text, wide, narrow, "// mine\n" + text, "```json\n" + text + "\n```\n"}) {
    EXPECT_EQ(parsed_plant(bytes).name, "°C");
  }
}

TEST(ModelFile, NamesTheKeyAndTheCause) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {scalar_model(R"(, "P0": [[1,0],[0]])"), "P0: row 2 has 1 entries, but row 1 has 2"},
      {scalar_model(R"(, "B": [[1],[2]])"), "'B' is 2×1, expected 1×1"},
      {scalar_model(R"(, "B": [[NaN]])"), "after the key 'B': found NaN"},
      {scalar_model(R"(, "B": [[nan]])"), "after the key 'B': found NaN"},
      {scalar_model(R"(, "B": -Infinity)"), "after the key 'B': found NaN or infinity"},
      {scalar_model(R"(, "B": 1e999)"), "after the key 'B': a number is too large"},
      {scalar_model(R"(, "B": [[null]])"), "B, row 1, column 1: found null"},
      {scalar_model(R"(, "dt": "1")"), "dt: found text in quotes, but expected a number"},
      {scalar_model(R"(, "fault_ouput": 1)"), "Did you mean 'fault_output'?"},
      {scalar_model(R"(, "b": 1)"), "Did you mean 'B'?"},
      {scalar_model(R"(, "Q": 2)"), "'Q' appears twice"},
      {scalar_model(R"(, "continuous": true)"), "--dt"},
      {scalar_model(R"(, "version": 2, "new": 1)"), "newer plantveil"},
      {scalar_model(",\n"), "line 2, column 1, after the key 'private': JSON allows no comma"},
      {R"({"A": 0.5, "C": 1, "Q": 1, "R": 1, "D": 1})", "two meanings"},
      {R"({"A": [[0.5)", "truncated"},
      {R"({"A": )" + std::string(100'000, '['), "nested"},
      {"time,y1\n0,6.9\n", "order of the arguments"},
      {" ", "empty"},
  };
  for (const auto& [text, cause] : cases) {
    EXPECT_THAT(document_refusal(text), HasSubstr(cause)) << text.substr(0, 100);
  }
}

TEST(ModelFile, TakesWhatItLacksFromOptions) {
  const std::string text = R"({"A": [[0.5,0],[0,0.5]], "P0": [[5,0],[0,6]]})";
  const Plant first =
      parsed_plant(text, {.C = "x2,x1", .Q = "2", .R = "3,4", .private_output = "y1"});
  EXPECT_EQ(first.C, (Matrix{{0, 1}, {1, 0}}));
  EXPECT_EQ(first.Q, (Matrix{{2, 0}, {0, 2}}));
  EXPECT_EQ(first.R, (Matrix{{3, 0}, {0, 4}}));
  EXPECT_EQ(first.S, (Matrix{{0, 1}}));
  const Plant second = parsed_plant(
      text, {.C = "[1 2; 3 4]", .Q = "P0", .R = "[[1,0],[0,7]]", .private_output = "[0 9]"});
  EXPECT_EQ(second.C, (Matrix{{1, 2}, {3, 4}}));
  EXPECT_EQ(second.Q(1, 1), 6);
  EXPECT_EQ(second.R(1, 1), 7);
  EXPECT_EQ(second.S, (Matrix{{0, 9}}));
  EXPECT_THAT(refusal_of([&] { parsed_plant(text, {.C = "x3"}); }), HasSubstr("x1, x2"));
}

TEST(MechanismFile, ReproducesItsDoublesExactly) {
  const Mechanism mechanism = awkward_mechanism();
  const Scratch scratch;
  write_mechanism(scratch.path("m.json"), mechanism);
  const Mechanism copy = read_mechanism(scratch.path("m.json"));
  const auto& noise = std::get<WindowNoise>(copy.noise);
  EXPECT_EQ(noise.output_factor, std::get<WindowNoise>(mechanism.noise).output_factor);
  EXPECT_EQ(noise.input_factor.rows(), 1);
  EXPECT_EQ(copy.epsilon, mechanism.epsilon);
  EXPECT_EQ(copy.threshold, mechanism.threshold);
  EXPECT_EQ(copy.predictor.error_covariance, mechanism.predictor.error_covariance);
  EXPECT_EQ(copy.max_distortion[0], INFINITY);
  EXPECT_EQ(copy.figures.input_entropy, -INFINITY);
  EXPECT_EQ(mechanism_text(copy), scratch.content("m.json"));
}

TEST(MechanismFile, ReadsVersion1) {
  const Mechanism mechanism = read_mechanism(formats_folder / "mechanism.json");
  EXPECT_EQ(mechanism.plant.name, "reactor");
  EXPECT_NEAR(mechanism.predictor.predictor_gain(0, 0), 0.8271, 5e-5);
  EXPECT_NEAR(mechanism.threshold, -2 * std::log(0.01), 1e-12);
  // The first sensor's noise, from the packed factor, is what the figures say in plain digits.
  const auto& noise = std::get<WindowNoise>(mechanism.noise);
  const Vector deviations = noise.output_factor.rowwise().norm();
  EXPECT_NEAR(deviations.reshaped(2, noise.horizon).row(0).maxCoeff(),
              mechanism.figures.distortion[0], 1e-6);
}

TEST(MechanismFile, SurvivesAnotherLayout) {
  const Mechanism mechanism = awkward_mechanism();
  const auto sorted = nlohmann::json::parse(mechanism_text(mechanism));
  for (const std::string& text : {sorted.dump(), sorted.dump(1, '\r', true)}) {
    EXPECT_EQ(mechanism_checksum(std::get<Mechanism>(parse_document(text))),
              mechanism_checksum(mechanism));
  }
}

TEST(MechanismFile, RefusesEveryEditAndTruncation) {
  const std::string text = mechanism_text(awkward_mechanism());
  const Json original = Json::parse(text);
  for (std::size_t at = 0; at + 2 < text.size(); ++at) {
    EXPECT_NE(document_refusal(text.substr(0, at)), "(accepted)") << at;
    std::string edited = text;
    edited[at] = static_cast<char>(edited[at] ^ 1);
    // A 17th digit may change without changing the double.
    if (document_refusal(edited) == "(accepted)") {
      EXPECT_EQ(Json::parse(edited), original) << at;
    }
  }
}

TEST(MechanismFile, RefusesANewerVersionAndPartsThatDoNotFit) {
  const auto resealed = [](const char* pointer, const Json& value) {
    Json document = Json::parse(mechanism_text(awkward_mechanism()));
    document[Json::json_pointer{pointer}] = value;
    document["checksum"] = content_checksum(document);
    return document_refusal(document.dump());
  };
  EXPECT_THAT(resealed("/version", 2), HasSubstr("newer plantveil"));
  EXPECT_THAT(resealed("/noise/horizon", 2), HasSubstr("does not fit"));
  EXPECT_THAT(resealed("/noise/output_factor/rows", 1e9), HasSubstr("expected the bytes"));
  EXPECT_THAT(refusal_of([] { std::ignore = read_mechanism(formats_folder / "model.json"); }),
              HasSubstr("model.json: this is no mechanism"));
}

TEST(MatFile, HoldsEveryKeyOfAModel) {
  const Plant plant = read_plant(formats_folder / "model.json");
  const Scratch scratch;
  write_plant(scratch.path("model.mat"), plant);
  EXPECT_EQ(plant_text(read_plant(scratch.path("model.mat"))), plant_text(plant));
}

}  // namespace
}  // namespace plantveil::io
