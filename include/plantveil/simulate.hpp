#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "plantveil/api.hpp"
#include "plantveil/callbacks.hpp"
#include "plantveil/plant.hpp"

namespace plantveil {

/// The law of the independent sources behind t, w and the first state. Covariances stay the
/// model's.
enum class Disturbance { gaussian, laplace, uniform, logistic };

/// A constant fault. Steps count from 0.
struct Fault {
  /// An output's name, for a bias on that sensor; or `fault1`, `fault2`, … for a column of the
  /// model's fault matrices. Empty means the first of `fault_names`.
  std::string name{};
  double size = 0;
  Index start = 0;
  std::optional<Index> end{};  ///< The first step without it.
};

struct SimulationOptions {
  std::uint64_t seed = 0;
  Disturbance disturbance = Disturbance::gaussian;
  std::vector<Fault> faults{};
  Progress progress{};  ///< Used by `simulate`.
};

/// One step's signals as they would be recorded, with the operating point.
struct SimulatedStep {
  Sample sample;
  Vector private_outputs;
};

/// Runs a plant step by step.
class PLANTVEIL_API Simulator {
 public:
  explicit Simulator(const Plant& plant, const SimulationOptions& options = {});
  Simulator(Simulator&& other) noexcept;
  Simulator& operator=(Simulator&& other) noexcept;
  Simulator(const Simulator&) = delete;
  Simulator& operator=(const Simulator&) = delete;
  ~Simulator();

  /// The next step, valid until the next call. Inputs come from the plant's `input_process`, or
  /// else rest at the operating point. Throws InputError once an unstable plant overflows.
  const SimulatedStep& step();
  /// The same with these inputs.
  const SimulatedStep& step(const Vector& inputs);

 private:
  class Engine;
  std::unique_ptr<Engine> engine_;
};

/// A plant's signals, with one row for each step.
struct Record {
  Matrix outputs{};
  Matrix inputs{};
  Matrix private_outputs{};
};

/// A whole run. `inputs`, if given, needs a row for each step.
[[nodiscard]] PLANTVEIL_API Record simulate(const Plant& plant, Index steps,
                                            const SimulationOptions& options = {},
                                            const Matrix& inputs = {});

/// The model's own faults if it has any; otherwise a bias on each sensor in turn.
[[nodiscard]] PLANTVEIL_API std::vector<std::string> fault_names(const Plant& plant);

[[nodiscard]] PLANTVEIL_API std::string_view to_string(Disturbance disturbance);
/// The inverse of `to_string`. Throws InputError with the valid names.
[[nodiscard]] PLANTVEIL_API Disturbance parse_disturbance(std::string_view name);

}  // namespace plantveil
