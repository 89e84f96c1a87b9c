#include "mask/guard.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <utility>

#include "model/signals.hpp"
#include "simulate/growth.hpp"

namespace plantveil {
namespace {

/// A channel's range, in its own standard deviations.
constexpr double range_deviations = 25;
/// Rows without a symptom, after which the data fit again, and a channel is named anew.
constexpr std::uint64_t rows_to_fit_again = 100;
constexpr std::uint64_t rows_to_forget = 512;

/// Whether the designed noise reaches the channel.
bool has_noise(const Mechanism& mechanism, Index channel) {
  if (const auto* stream = std::get_if<StreamNoise>(&mechanism.noise)) {
    return !stream->C.row(channel).isZero(0) || !stream->D.row(channel).isZero(0);
  }
  const auto& window = std::get<WindowNoise>(mechanism.noise);
  const Index outputs = mechanism.plant.C.rows();
  const Matrix& factor = channel < outputs ? window.output_factor : window.input_factor;
  const Index width = factor.rows() / window.horizon;
  for (Index row = channel < outputs ? channel : channel - outputs; row < factor.rows();
       row += width) {
    if (!factor.row(row).isZero(0)) return true;
  }
  return false;
}

/// The largest mean square that the first state gives each signal, at the steps 0, 1, 2, 4, ….
Vector largest_start_squares(const Plant& plant, const FilterProblem& process) {
  Matrix first = Matrix::Zero(process.A.rows(), process.A.rows());
  first.topLeftCorner(plant.A.rows(), plant.A.rows()) = gram(Matrix(plant.x0));
  if (plant.P0) first.topLeftCorner(plant.A.rows(), plant.A.rows()) += *plant.P0;
  Vector largest = congruence(process.C, first).diagonal();
  Matrix power = process.A;
  for (int doubling = 0; doubling < 10; ++doubling, power = power * power) {
    largest = largest.cwiseMax(congruence(process.C * power, first).diagonal());
  }
  return largest;
}

/// A model from version 0.1 has no rests. Its held-out residuals still show an output that lies
/// still between bursts: their median is far below the 0.67 σ of a Gaussian.
Rest rest_of(const Plant& plant, Index channel, const std::string& name, double deviation) {
  if (const auto known = plant.rests.find(name); known != plant.rests.end()) return known->second;
  const Matrix& residuals = plant.held_out_residuals;
  if (plant.rests.empty() && channel < residuals.cols() &&
      2 * (residuals.col(channel).array().abs() < deviation / 2.5).count() >
          residuals.rows() + 2 * std::sqrt(residuals.rows())) {
    return {.repeats = 20, .change = 0};
  }
  return {.repeats = 0, .change = deviation};
}

/// The station's alarms after one row on which a channel's noise is drawn anew. Noise that is slow
/// and far above the residual then jumps, and the station's filter rings for some rows.
double alarms_per_switch(const Mechanism& mechanism, Index channel) {
  const Plant& plant = mechanism.plant;
  const Vector& distortion = mechanism.figures.distortion;
  if (channel >= distortion.size() || !std::holds_alternative<StreamNoise>(mechanism.noise))
    return 1;
  const Matrix& L = mechanism.predictor.predictor_gain;
  const Index outputs = plant.C.rows();
  Vector error = std::numbers::sqrt2 * distortion(channel) *
                 (channel < outputs ? L.col(channel) : plant.B.col(channel - outputs));
  const Vector limits = mechanism.threshold * mechanism.predictor.residual_covariance.diagonal();
  int alarms = 1;
  for (int quiet = 0; quiet < 3 && alarms < 100;) {
    const Vector residual = plant.C * error;
    ++((residual.array().square() > limits.array()).any() ? alarms : quiet);
    error = plant.A * error - L * residual;
  }
  return alarms;
}

/// What the model expects of the outputs, and of the inputs if it says how they arise.
std::vector<ChannelModel> channel_models(const Mechanism& mechanism) {
  const Plant& plant = mechanism.plant;
  const Index outputs = plant.C.rows();
  const FilterProblem process =
      observed_process(plant,
                       plant.input_process ? Eavesdropper::masked_only : Eavesdropper::knows_inputs)
          .signals;
  Vector variances = Vector::Constant(process.C.rows(), std::numeric_limits<double>::infinity());
  if (plant.input_process || plant.B.isZero(0)) {
    variances = stationary_variances(process.A, process.Q, process.C) + process.R.diagonal();
    if (variances.allFinite())
      variances = variances.cwiseMax(largest_start_squares(plant, process));
  }

  // A misjudged row is likely to be a false alarm, so all channels together get a part of ε.
  const double significance =
      std::min(0.004, std::max(mechanism.epsilon, 0.004) / 2 / variances.size());
  const std::vector<std::string> names = channel_names(plant);
  std::vector<ChannelModel> models;
  for (Index i = 0; i < variances.size(); ++i) {
    const auto step = plant.steps.find(names[i]);
    const double deviation =
        std::sqrt(i < outputs ? mechanism.predictor.residual_covariance(i, i) : process.R(i, i));
    const Rest rest = rest_of(plant, i, names[i], deviation);
    models.push_back(
        {.deviation = deviation,
         .centre = i < outputs ? plant.output_offset(i) : plant.input_offset(i - outputs),
         .reach = range_deviations * std::sqrt(variances(i)),
         .step = step == plant.steps.end() ? 0 : step->second,
         .significance = significance / alarms_per_switch(mechanism, i),
         .free_repeats = static_cast<double>(rest.repeats),
         .still_change = std::min(deviation / 30, rest.change / 3)});
  }
  return models;
}

}  // namespace

Guard::Guard(const Mechanism& mechanism) : names_(channel_names(mechanism.plant)) {
  const Plant& plant = mechanism.plant;
  const auto is_among = [&](const std::vector<std::string>& names, Index channel) {
    return std::ranges::count(names, names_[channel]) > 0;
  };
  for (Index i = 0; i < std::ssize(names_); ++i) {
    if (!is_among(plant.private_names, i) || has_noise(mechanism, i)) continue;
    first_warnings_.push_back(fmt::format(
        "the private column '{}' leaves with no noise. Fit again without it among `outputs` and "
        "`inputs`, or use `method=share`.",
        names_[i]));
  }

  bool has_range = true;
  for (Index i = 0; const ChannelModel& model : channel_models(mechanism)) {
    const bool shares = mechanism.method != Method::white && has_noise(mechanism, i) &&
                        !is_among(plant.isolated, i);
    if (model.deviation > 0) watched_.push_back({i, ChannelWatch{model}, shares});
    has_range = has_range && std::isfinite(model.reach);
    ++i;
  }
  if (!has_range) residual_.emplace(mechanism);
  guessable_.reserve(watched_.size());
}

std::span<const Index> Guard::step(const Sample& raw, std::uint64_t step) {
  ++steps_;
  if (step % rows_to_forget == 0) {
    for (Watched& watched : watched_) watched.watch.forget_range();
  }
  guessable_.clear();
  std::optional<Index> worst;
  if (residual_ && residual_->is_far(raw)) worst = residual_->worst();
  const Index outputs = raw.outputs.size();
  for (Watched& watched : watched_) {
    const Index i = watched.channel;
    const Symptom symptom =
        watched.watch.see(i < outputs ? raw.outputs(i) : raw.inputs(i - outputs));
    if (symptom == Symptom::none) continue;
    // A code stands still. A reading in the wrong unit moves.
    if (symptom == Symptom::out_of_range && watched.watch.moved()) worst = i;
    if (!watched.shares_noise) continue;
    guessable_.push_back(i);
    note(watched, symptom);
  }
  if (worst || misfit_rows_ > 0) follow_misfit(worst);
  return guessable_;
}

void Guard::skip() {
  if (residual_) residual_->restart();
}

void Guard::note(Watched& watched, Symptom symptom) {
  // Healthy channels repeat by chance, on fewer than 1 in 100 rows.
  if (symptom == Symptom::repeat && ++watched.repeats < 10 + steps_ / 50) return;
  if (steps_ >= watched.quiet_until) {
    watched.untold = symptom;
    has_news_ = true;
  }
  watched.quiet_until = steps_ + rows_to_forget;
}

void Guard::follow_misfit(std::optional<Index> worst) {
  if (!worst) {
    if (!misfit() || steps_ > last_misfit_ + rows_to_fit_again) misfit_rows_ = 0;
    return;
  }
  last_misfit_ = steps_;
  if (!misfit() && ++misfit_rows_ == rows_for_misfit) {
    untold_misfit_ = worst;
    has_news_ = true;
  }
}

std::vector<std::string> Guard::take_warnings() {
  if (!std::exchange(has_news_, false)) return {};
  std::vector<std::string> warnings = std::exchange(first_warnings_, {});
  for (Watched& watched : watched_) {
    const Symptom symptom = std::exchange(watched.untold, Symptom::none);
    if (symptom == Symptom::none) continue;
    warnings.push_back(fmt::format(
        "'{}' {}, so its value could be guessed. While that lasts it gets noise of its own, which "
        "keeps the other channels masked and may raise alarms. Check the sensor{}.",
        names_[watched.channel],
        symptom == Symptom::out_of_range ? "is far out of range" : "is stuck or repeats a value",
        symptom == Symptom::out_of_range ? " and its unit" : ""));
  }
  if (const auto worst = std::exchange(untold_misfit_, std::nullopt)) {
    warnings.push_back(fmt::format(
        "the data do not fit the model, most of all '{}'. The noise was sized for the model, so "
        "these rows may leave nearly raw. Check the units and the columns, or fit the model again.",
        names_[*worst]));
  }
  return warnings;
}

void Guard::save(std::span<double> memory) const {
  for (const Watched& watched : watched_) {
    watched.watch.save(memory);
    memory = memory.subspan(ChannelWatch::memory_size);
  }
}

void Guard::restore(std::span<const double> memory) {
  for (Watched& watched : watched_) {
    watched.watch.restore(memory);
    memory = memory.subspan(ChannelWatch::memory_size);
  }
}

}  // namespace plantveil
