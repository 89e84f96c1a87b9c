#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "plantveil/api.hpp"
#include "plantveil/matrix.hpp"

namespace plantveil {

/// The share of normal samples on which the detector alarms, unless another is asked for.
inline constexpr double default_false_alarm = 0.01;

/// How the inputs arise, for an eavesdropper who does not know them. Always in discrete time:
///
///     c⁺ = A c + B y + t,    u = C c + D y + K x + w,    Cov t = Q,    Cov w = R
///
/// c is the process's own state and x the plant's. An empty matrix is zero.
struct InputProcess {
  Matrix A{}, B{}, C{}, D{}, K{}, Q{}, R{};
};

/// How the readings of one signal within a step become its sample.
enum class Resampling {
  latest,  ///< The last reading of the step; missing if there is none.
  hold,    ///< The last reading so far, until it is older than `max_age`.
  mean,    ///< The mean of the step's readings; missing if there are none.
};

struct SignalRecording {
  std::optional<Resampling> resampling{};  ///< Absent if the logs had one row for each sample.
  double max_age = 0;                      ///< For `hold`, in the unit of the model's dt.
  std::vector<double> missing_codes{};     ///< Values that stand for no value, such as -9999.

  bool operator==(const SignalRecording&) const = default;
};

/// How a plant's logs became samples, so that new data are treated as the fitted data were.
struct Recording {
  std::map<std::string, SignalRecording> signals{};  ///< By name.
  double phase = 0;         ///< The grid's times are this plus whole multiples of dt.
  std::string time_zone{};  ///< Of times that name none, such as "Europe/Berlin". Empty is UTC.

  bool operator==(const Recording&) const = default;
};

/// How still a channel was in a log of normal operation. `mask` takes no more than this for health.
struct Rest {
  Index repeats = 0;  ///< Of one value, in a row.
  double change = 0;  ///< Its typical change from row to row, where it was quietest.
};

struct Monitoring;  // In monitoring.hpp.

/// A linear plant in discrete time, about its operating point:
///
///     x⁺ = A x + B u + t + fault_state δ      Cov t = Q,  Cov(t, w) = N
///     y  = C x + D u + w + fault_output δ     Cov w = R
///     s  = S x                                the private output
///
/// A, C, Q, R and S are required; `checked` fills in the rest. The *channels* of a plant are its
/// outputs, then its inputs.
struct Plant {
  std::string name{};
  std::string description{};
  Matrix A{}, B{}, C{}, D{}, Q{}, R{}, N{}, S{};
  Vector x0{};                 ///< Mean of the first state.
  std::optional<Matrix> P0{};  ///< Covariance of the first state; the Riccati solution if absent.
  std::optional<Matrix> L{};   ///< The station's predictor gain; the Kalman gain if absent.
  Matrix fault_state{};        ///< One column for each fault; none if the model names no fault.
  Matrix fault_output{};
  std::optional<double> dt{};  ///< Sample period, in the unit of the data's time column.

  std::vector<std::string> outputs{};
  std::vector<std::string> inputs{};
  std::vector<std::string> private_names{};
  std::map<std::string, std::string> units{};  ///< By signal name; for display only.

  /// The operating point: a recorded signal is its offset plus the y, u or s above.
  Vector output_offset{}, input_offset{}, private_offset{};

  /// By channel name: the step of a quantised signal, whose rounding would reveal the noise.
  std::map<std::string, double> steps{};
  /// Channels that must share no noise with others, because their values are too predictable.
  std::vector<std::string> isolated{};

  std::optional<InputProcess> input_process{};

  /// Residuals of the predictor on held-out rows of a log, one in each row; empty for a written
  /// model. They set the threshold and the noise level. They are sorted by size and have lost their
  /// signs, since in their own order they would give the log back.
  Matrix held_out_residuals{};
  /// How many of those rows count as one independent row, since large residuals come in bunches.
  double held_out_bunching = 1;

  Recording recording{};  ///< How `fit` made samples of the readings.

  /// What the alarm rules know beyond the model; null if nothing. Copies of the plant share it.
  std::shared_ptr<const Monitoring> monitoring{};

  /// By channel name; `fit` finds them.
  std::map<std::string, Rest> rests{};
};

/// One step's signals in the plant's units. NaN marks a missing value.
struct Sample {
  Vector outputs;
  Vector inputs;
};

/// The steady-state predictor x̂⁺ = A x̂ + B u + L r, whose residual is r = y − C x̂ − D u.
struct Predictor {
  Matrix predictor_gain;       ///< L.
  Matrix filter_gain;          ///< P C' Σ⁻¹, which corrects the estimate of the present state.
  Matrix error_covariance;     ///< P = Cov(x − x̂).
  Matrix residual_covariance;  ///< Σ = Cov r.
};

/// The plant with every default filled in. Throws InputError if it is not a valid model.
[[nodiscard]] PLANTVEIL_API Plant checked(Plant plant);

/// Samples a continuous-time plant at its `dt`, holding inputs and faults over each period. Q is
/// read as a spectral density; R stays the covariance of one reading.
[[nodiscard]] PLANTVEIL_API Plant discretize(Plant continuous);

/// The station's predictor: with the plant's own L if it has one, else the Kalman predictor.
[[nodiscard]] PLANTVEIL_API Predictor steady_predictor(const Plant& plant);

/// The names of the outputs, then of the inputs.
[[nodiscard]] PLANTVEIL_API std::vector<std::string> channel_names(const Plant& plant);

}  // namespace plantveil
