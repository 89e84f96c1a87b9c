// A program written against release 0.1.0. It uses each public function, and binds and visits the
// types as users do. It must go on compiling and passing as it stands.
#include <cmath>
#include <iostream>
#include <plantveil/plantveil.hpp>

using namespace plantveil;

namespace {

void expect(bool holds, const char* what) {
  if (!holds) throw std::logic_error(what);
}

struct NoiseName {
  const char* operator()(const StreamNoise& /*noise*/) const { return "stream"; }
  const char* operator()(const WindowNoise& /*noise*/) const { return "window"; }
};

void use_model(const Plant& plant) {
  const auto [L, filter_gain, P, Sigma] = steady_predictor(checked(plant));
  expect(L.rows() == P.rows() && filter_gain.cols() == Sigma.cols(), "predictor");
  expect(channel_names(plant).size() == 3 && fault_names(plant).size() == 1, "names");

  const Matrix one = Matrix::Ones(1, 1);
  const Plant lag = discretize({.A = -one, .C = one, .Q = one, .R = one, .S = one, .dt = 1});
  expect(std::abs(lag.A(0, 0) - std::exp(-1)) < 1e-12, "discretize");
  write_plant("lag.json", lag);
  expect(read_plant("lag.json", {.Q = "2"}).Q(0, 0) == 2, "model options");

  expect(to_string(parse_method("paper")) == "paper", "method");
  expect(to_string(parse_eavesdropper("masked-only")) == "masked-only", "eavesdropper");
  expect(to_string(parse_disturbance("laplace")) == "laplace", "disturbance");
}

void use_streams(const Mechanism& mechanism) {
  Simulator simulator{mechanism.plant, {.seed = 2}};
  Masker masker{mechanism, fresh_key()};
  Detector detector{mechanism};
  for (int step = 0; step < 50; ++step) detector.step(masker.step(simulator.step().sample));
  masker.skip(2);
  detector.skip(2);

  const auto [key, draws, step, memory] = masker.state();
  Masker resumed{mechanism, MaskerState{key, draws, step, memory}};
  Detector station{mechanism.plant, mechanism.false_alarm};
  station.restore(DetectorState{detector.state().values});

  const Sample raw = simulator.step(Vector::Ones(1)).sample;
  const Sample masked = masker.step(raw);
  expect(resumed.step(raw).outputs == masked.outputs && masker.withheld() == 0, "masker state");
  const auto [z, alarm, degrees] = detector.step(masked);
  expect(!detector.starting() && degrees == 2 && alarm == (z > detector.threshold()), "verdict");
  expect(std::abs(Detector{station}.step(masked).z - z) < 1e-6 * z, "detector state");
}

void use_assessment(const Mechanism& mechanism) {
  const Assessment assessment = assess(mechanism, {.fault = 2, .steps = 20'000, .threads = 1});
  const auto [unmasked, masked] = assessment.eavesdropper_r2;
  expect(masked < unmasked, "assess");
  expect(html_report(mechanism, assessment).find("</html>") != std::string::npos, "report");

  const Record raw = simulate(mechanism.plant, 30);
  expect(estimate_private(mechanism.plant, raw).rows() == 30, "estimate from raw");
  expect(estimate_private(mechanism, raw, raw.inputs).rows() == 30, "estimate");
  std::string (*const case_study)(const Plant&, const Progress&) = html_case_study;
  expect(std::function{case_study} != nullptr, "case study");
}

void use_logs() {
  const std::vector<Log> logs{read_log("base.csv", {.separator = ',', .time = "time"})};
  const Fit fit = fit_plant(logs, {.private_names = {"rate"}, .order = 1});
  expect(fit.plant.dt == 600 && fit.outputs.size() == 2, "fit");
  const Audit audit = audit_mechanism(design_mechanism(fit.plant).mechanism, logs, {.lags = 1});
  expect(audit.privacy.at(0).attacks.at(0).attack == "linear", "audit");
}

}  // namespace

int main() try {
  const Plant plant = read_plant("reactor.json");
  use_model(plant);

  const DesignOptions options{.method = Method::window, .horizon = 4, .max_evaluations = 5000};
  const std::vector<Design> designs = design_sweep(plant, options, std::vector{0.01, 0.02});
  expect(designs[1].mechanism.figures.cost < designs[0].mechanism.figures.cost, "sweep");
  write_mechanism("window.json", designs[1].mechanism);
  const Mechanism mechanism = read_mechanism("window.json");
  expect(std::visit(NoiseName{}, mechanism.noise) == std::string{"window"}, "noise");

  use_streams(mechanism);
  use_assessment(mechanism);
  use_logs();
  std::cout << "passed\n";
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
