#include "assess/ruled_run.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <utility>

namespace plantveil {
namespace {

/// 1 + 2 + … + steps.
double triangle(Index steps) {
  return 0.5 * static_cast<double>(steps) * static_cast<double>(steps + 1);
}

AlarmTally tally_alarms(const Vector& alarms) {
  AlarmTally tally;
  for (Index k = 0; k < alarms.size(); ++k) {
    if (alarms[k] == 0) continue;
    if (tally.alarms++ == 0) {
      tally.first = k;
    } else {
      tally.inner_waits += triangle(k - tally.last);
      if (k == tally.last + 1) ++tally.repeats;
    }
    tally.last = k;
  }
  return tally;
}

}  // namespace

FaultTrace trace_of(const Plant& plant, const FaultSignature& signature,
                    const FaultAssessment& fault) {
  constexpr Index longest = 4096;
  const FaultDirection direction = fault_direction(plant, fault.name);
  Matrix signals =
      Matrix::Zero(plant.C.rows() + plant.B.cols(), direction.state.isZero(0) ? 1 : longest);
  Vector state = Vector::Zero(plant.A.rows());
  for (auto column : signals.colwise()) {
    column.head(plant.C.rows()) = fault.size * (plant.C * state + direction.output);
    state = plant.A * state + direction.state;
  }
  return {signature, fault.size, std::move(signals)};
}

RuledRun::RuledRun(const AlarmRule& rule, NormalRun rows, Index burn_in)
    : rule_(rule),
      rows_(std::move(rows)),
      burn_in_(burn_in),
      length_(rows_.whitened.cols() - burn_in) {}

Vector RuledRun::quiet_alarms() const {
  return AlarmRule{rule_}.alarms(rows_.whitened, rows_.signals).tail(length_);
}

RunTally RuledRun::tally(const std::vector<FaultTrace>& faults,
                         const std::vector<Index>& starts) const {
  RunTally result{tally_alarms(quiet_alarms()), std::vector<FaultTally>(faults.size()), {}};
  AlarmRule rule = rule_;
  Index row = 0;
  for (const Index start : starts) {
    for (; row < burn_in_ + start; ++row) rule.test(rows_.whitened.col(row), signals_at(row));
    for (std::size_t i = 0; i < faults.size(); ++i)
      try_fault(rule, start, faults[i], result.faults[i]);
  }
  for (std::size_t i = 0; i < faults.size(); ++i) {
    const FaultTrace& fault = faults[i];
    FaultTally& tally = result.faults[i];
    tally.settled_alarms =
        alarms_with(fault.size * fault.signature.settled, fault.signals.rightCols(1));
    if (rule_.memory() > 0 || rule_.needs_signals()) continue;
    // Without a memory, every row can stand for an onset.
    tally.onset_alarms = alarms_with(fault.size * fault.signature.onset(), {});
    tally.onset_trials = static_cast<double>(length_);
  }
  return result;
}

Vector RuledRun::signals_at(Index row) const {
  return rows_.signals.size() > 0 ? Vector(rows_.signals.col(row)) : Vector{};
}

double RuledRun::alarms_with(const Vector& whitened_shift, const Vector& signal_shift) const {
  Matrix signals = rows_.signals;
  if (signals.size() > 0) signals.colwise() += signal_shift;
  return AlarmRule{rule_}
      .alarms(rows_.whitened.colwise() + whitened_shift, signals)
      .tail(length_)
      .sum();
}

// The run is read as a ring, so that every start has the same length of run before it.
void RuledRun::try_fault(AlarmRule rule, Index start, const FaultTrace& fault,
                         FaultTally& tally) const {
  const FaultSignature& signature = fault.signature;
  std::optional<Index> delay;
  // One trial without an alarm leaves the mean delay unknown, so the others end at the onset.
  const Index longest = std::isinf(tally.delay) ? 0 : length_;
  Vector whitened;
  for (Index k = 0; k <= signature.onset_step || (!delay && k < longest); ++k) {
    const Index row = burn_in_ + (start + k) % length_;
    whitened = rows_.whitened.col(row);
    if (k < signature.transient.cols()) {
      whitened += fault.size * signature.transient.col(k);
    } else {
      whitened += fault.size * signature.settled;
    }
    Vector signals = signals_at(row);
    if (signals.size() > 0) signals += fault.signals.col(std::min(k, fault.signals.cols() - 1));
    const bool alarm = rule.test(whitened, signals);
    if (alarm && !delay) delay = k;
    if (alarm && k == signature.onset_step) ++tally.onset_alarms;
  }
  ++tally.onset_trials;
  tally.delay +=
      delay ? static_cast<double>(*delay) / delay_trials : std::numeric_limits<double>::infinity();
}

Vector mean_waits(const std::vector<RunTally>& runs, Index length) {
  Vector waits(std::ssize(runs));
  for (std::size_t i = 0; i < runs.size(); ++i) {
    Index beyond = 0;  // Steps from the first after this run to the next alarm.
    std::size_t next = (i + 1) % runs.size();
    for (; runs[next].quiet.alarms == 0; next = (next + 1) % runs.size()) beyond += length;
    beyond += runs[next].quiet.first;

    const AlarmTally& own = runs[i].quiet;
    const double total = triangle(own.first) + own.inner_waits +
                         triangle(length - own.last + beyond) - triangle(beyond);
    waits(static_cast<Index>(i)) = total / static_cast<double>(length);
  }
  return waits;
}

}  // namespace plantveil
