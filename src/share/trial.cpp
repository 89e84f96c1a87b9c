#include "share/trial.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "identify/columns.hpp"
#include "stream/masking_stage.hpp"
#include "stream/sample_loop.hpp"

namespace plantveil {
namespace {

/// The log's values of what the stage takes. It may lack the watched columns.
Matrix channel_values(const Log& log, const StageLayout& layout) {
  Matrix values = Matrix::Constant(log.values.rows(), std::ssize(layout.channels), std::nan(""));
  const Index required = values.cols() - std::ssize(layout.watched);
  for (Index i = 0; i < values.cols(); ++i) {
    const std::string& name = layout.channels[i];
    const std::optional<Index> column =
        i < required ? identify::require_column(log, name) : identify::find_column(log, name);
    if (column) values.col(i) = log.values.col(*column);
  }
  return values;
}

}  // namespace

Transcript transcript_of(const Mechanism& mechanism, std::span<const Log> logs,
                         const std::function<void()>& tick) {
  const std::vector<std::string>& secrets = mechanism.plant.private_names;
  Index rows = 0;
  for (const Log& log : logs) rows += log.values.rows();
  Transcript transcript{.names = {},
                        .released = {{}, Vector::Constant(rows, std::nan(""))},
                        .secrets = Matrix(rows, secrets.size())};
  attack::Intercepted& released = transcript.released;

  for (Index first = 0; const Log& log : logs) {
    SampleLoop loop{masking_stage(mechanism, {.seed = first})};
    const StageLayout& layout = loop.stage().layout();
    if (first == 0) {
      released.values.resize(rows, std::ssize(layout.columns));
      for (const OutputColumn& column : layout.columns) {
        if (!column.words.empty()) released.categorical.push_back(std::ssize(transcript.names));
        transcript.names.push_back(column.name);
      }
    }
    const Index length = log.values.rows();
    released.values.middleRows(first, length) =
        loop.run(channel_values(log, layout), log.times, [&](double /*done*/) { tick(); });
    released.times.segment(first, log.times.size()) = log.times;
    released.run_starts.push_back(first);
    for (Index i = 0; i < std::ssize(secrets); ++i) {
      transcript.secrets.col(i).segment(first, length) =
          log.values.col(identify::require_column(log, secrets[i]));
    }
    first += length;
  }
  return transcript;
}

Mechanism sharing_all(Mechanism mechanism) {
  const Plant& plant = mechanism.plant;
  mechanism.sharing.stand_ins = false;
  mechanism.sharing.shared = channel_names(plant);
  std::erase_if(mechanism.sharing.shared, [&](const std::string& name) {
    return std::ranges::count(plant.private_names, name) > 0;
  });
  return mechanism;
}

Trial::Trial(const Transcript& transcript, attack::Options options) : names_(transcript.names) {
  // The work goes with the rows times the square of the lagged columns.
  const Index columns = std::max<Index>(transcript.released.values.cols(), 1);
  options.lags = columns > 64 ? 1 : 3;
  options.most_rows = std::clamp<Index>(400'000 / columns, 10'000, 40'000);
  for (Index secret = 0; secret < transcript.secrets.cols(); ++secret) {
    eavesdroppers_.emplace_back(transcript.released, transcript.secrets.col(secret), options);
  }
}

std::vector<attack::Recovery> Trial::recover(std::span<const std::string> columns,
                                             const Extras& extras) {
  std::vector<Index> chosen;
  for (Index i = 0; i < std::ssize(names_); ++i) {
    const bool is_verdict = names_[i] == alarm_column || names_[i] == suspect_column;
    if (is_verdict ? extras.verdicts : std::ranges::count(columns, names_[i]) > 0)
      chosen.push_back(i);
  }
  std::vector<attack::Recovery> recoveries;
  recoveries.reserve(eavesdroppers_.size());
  for (attack::Eavesdroppers& eavesdroppers : eavesdroppers_) {
    recoveries.push_back(
        eavesdroppers.attack(chosen, {.trees = extras.trees, .clock = extras.verdicts}));
  }
  return recoveries;
}

MeasuredR2 Trial::r2(std::span<const std::string> columns, const Extras& extras) {
  const std::vector<attack::Recovery> recoveries = recover(columns, extras);
  return std::ranges::max_element(recoveries, {},
                                  [](const auto& each) { return each.best.r2.value; })
      ->best.r2;
}

}  // namespace plantveil
