#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "plantveil/api.hpp"
#include "plantveil/log.hpp"
#include "plantveil/measured_rate.hpp"
#include "plantveil/plant.hpp"

namespace plantveil {

/// Columns are matched by name, whatever their letter case or padding.
struct FitOptions {
  /// By default every column that is not an input, private or ignored.
  std::vector<std::string> outputs{};
  std::vector<std::string> inputs{};
  /// At least one. A private column is sent, masked, only if it is also an output or an input.
  std::vector<std::string> private_names{};
  std::vector<std::string> ignored{};  ///< Left out of the default outputs, such as fault labels.

  std::optional<Index>
      order{};                 ///< Past rows that a prediction uses; by default the best held out.
  bool feedthrough = false;    ///< Whether an input acts on the outputs of its own row.
  std::optional<double> dt{};  ///< Sample period; by default that of the logs' times.
  double false_alarm =
      default_false_alarm;  ///< The rate at which the detector is tried on held-out rows.

  /// Called often with the share of the work that is done. An exception that it throws ends the
  /// fit.
  std::function<void(double)> progress{};

  /// How readings become samples: "hold", "mean" or "latest" for all columns, or "NAME=hold" for
  /// one. By default it is chosen for each column, where the rows are not samples already.
  std::vector<std::string> resample{};
  std::optional<double> max_age{};  ///< How long a reading may be held, in the unit of the times.

  /// Conditions such as "speed < 5". While any holds the plant is off: those rows are not fitted,
  /// and the model's detector gives them no verdict.
  std::vector<std::string> off{};
};

/// A way in which a column could give the noise away.
enum class Quirk {
  stepped,   ///< Its values lie on a coarse grid.
  binary,    ///< It takes two values.
  held,      ///< It repeats its last value until it is next measured or set.
  constant,  ///< It never changes.
  related,   ///< It follows from other columns, or from earlier rows.
};

struct Finding {
  std::string column;
  Quirk quirk = Quirk::stepped;
  bool sent = true;  ///< False if the column was left out of the model.
  std::string note;  ///< What was found and what was done about it, in a sentence.
};

/// How well one output is predicted a step ahead, on held-out rows.
struct OutputFit {
  std::string name;
  double r2 = 0;
  double residual_deviation = 0;  ///< In the output's own unit.
  double whiteness = 0;           ///< Ljung–Box p-value; near 0 if the residual is not white.
};

struct OrderScore {
  Index order = 0;
  double loss = 0;  ///< Held-out negative log-likelihood above the best order's, in nats per row.
};

struct Fit {
  Plant plant;
  Index order = 0;
  std::vector<OrderScore> orders;  ///< Those that were tried.

  Index rows = 0;           ///< Rows that the model was fitted to.
  Index stretches = 0;      ///< Unbroken stretches of rows, between the ends of logs and gaps.
  Index missing_cells = 0;  ///< In the columns of the model.

  std::vector<OutputFit> outputs;
  double residual_autocorrelation = 0;  ///< The largest in size, over outputs and lags.

  double false_alarm = 0;          ///< As in the options.
  double threshold = 0;            ///< For that rate, set from held-out rows.
  double model_threshold = 0;      ///< The chi-squared one.
  MeasuredRate rate;               ///< Alarms on held-out rows, at `threshold`.
  MeasuredRate uncalibrated_rate;  ///< The same at `model_threshold`.

  std::vector<Finding> findings;
  std::vector<std::string> notes;     ///< Other choices that were made for the user.
  std::vector<std::string> warnings;  ///< What the user must know before relying on the model.
};

/// Identifies one model of the sent and the private columns from logs of normal operation, each a
/// separate run. Throws InputError if the options or the logs do not allow one.
[[nodiscard]] PLANTVEIL_API Fit fit_plant(std::span<const Log> logs, const FitOptions& options);

}  // namespace plantveil
