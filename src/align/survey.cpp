#include "align/survey.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <set>

#include "model/recording.hpp"
#include "model/step_clock.hpp"

namespace plantveil {
namespace {

constexpr double full_turn = 2 * std::numbers::pi;

// The sum of exp(2πi t / period) over some times. Its mean has length 1 if they lie on a grid, 0.37
// under an even jitter of ±35%, and about 1/√n if they keep to none.
struct Resultant {
  std::complex<double> sum;
  double count = 0;

  void add(std::span<const double> times, double period) {
    constexpr std::size_t enough = 5000;
    const std::size_t stride = times.size() / enough + 1;
    for (std::size_t at = 0; at < times.size(); at += stride) {
      sum += std::polar(1.0, full_turn * std::fmod(times[at], period) / period);
      count += 1;
    }
  }
  [[nodiscard]] double length() const { return count > 0 ? std::abs(sum) / count : 0; }
  [[nodiscard]] bool clusters() const { return length() > std::max(0.2, 2.5 / std::sqrt(count)); }
};

std::vector<double> intervals_of(std::span<const double> times) {
  std::vector<double> intervals;
  for (std::size_t at = 1; at < times.size(); ++at) {
    if (times[at] > times[at - 1]) intervals.push_back(times[at] - times[at - 1]);
  }
  std::ranges::sort(intervals);
  return intervals;
}

double share_near(std::span<const double> intervals, double period) {
  const auto near = std::ranges::count_if(
      intervals, [&](double interval) { return std::abs(interval / period - 1) <= 0.25; });
  return static_cast<double>(near) / static_cast<double>(intervals.size());
}

// Rounded in hours, minutes or seconds, as people set a period.
double round_time(double time, int digits, double largest_unit = 3600) {
  double unit = largest_unit;
  while (unit > 1 && time < 0.95 * unit) unit /= 60;
  const double scale = std::pow(10.0, digits - std::ceil(std::log10(time / unit)));
  return scale >= 1 ? std::round(time / unit * scale) * unit / scale
                    : std::round(time / unit * scale) * std::round(1 / scale) * unit;
}

struct Beat {
  double period = 0;
  bool steady = false;
};

std::optional<Beat> beat_of(std::span<const double> times) {
  const auto typical = typical_period(Eigen::Map<const Vector>(times.data(), std::ssize(times)));
  if (!typical || !std::isnormal(*typical)) return {};
  // The mean of neighbouring intervals sheds their jitter, which cancels.
  const std::vector<double> intervals = intervals_of(times);
  double sum = 0;
  double count = 0;
  for (const double interval : intervals) {
    if (interval > 1.75 * *typical) break;
    sum += interval;
    count += 1;
  }
  const double mean = count > 0 ? sum / count : *typical;
  Beat best{round_time(*typical, 1), false};
  double best_length = 0;
  for (const int digits : {1, 2, 3, 4, 6, 8}) {
    for (const double period :
         {round_time(mean, digits), round_time(mean, digits, 1), round_time(*typical, digits)}) {
      Resultant resultant;
      resultant.add(times, period);
      const bool is_near =
          std::abs(period / mean - 1) <= 0.1 || std::abs(period / *typical - 1) <= 0.1;
      if (!is_near || !resultant.clusters() || resultant.length() < best_length + 0.05) continue;
      best = {period, true};
      best_length = resultant.length();
    }
  }
  // Too few readings to show a grid, or a clock that drifts.
  if (!best.steady && share_near(intervals, *typical) >= 0.7)
    return Beat{round_time(mean, 3, 1), true};
  return best;
}

std::vector<std::int64_t> steps_of(const Series& signal, const Grid& grid) {
  std::vector<std::int64_t> steps;
  for (const double time : signal.times) {
    const auto step = grid.step_of(time);
    if (step && (steps.empty() || steps.back() != *step)) steps.push_back(*step);
  }
  return steps;
}

// Twice the period of a steady signal, which bridges one lost reading; else twice the longest wait.
double age_limit(const Series& signal, double end, double period) {
  const std::vector<double> intervals = intervals_of(signal.times);
  double wait = signal.times.empty() ? 0 : end - signal.times.back();
  if (!intervals.empty()) {
    const double median = intervals[intervals.size() / 2];
    const bool is_steady = intervals.size() >= 8 && share_near(intervals, median) >= 0.95;
    wait = is_steady ? median : std::max(wait, intervals.back());
  }
  return period * std::clamp(2 * std::round(wait / period), 1.0, max_held_steps);
}

// `busy` are the steps in which any signal was read, in order.
Resampling resampling_for(const Series& signal, std::span<const std::int64_t> steps,
                          std::span<const std::int64_t> busy, bool by_reading) {
  const auto read = static_cast<double>(steps.size());
  double stretches = 0;  // Of busy steps that all have a reading.
  auto last = busy.end();
  for (const std::int64_t step : steps) {
    const auto place = std::ranges::lower_bound(busy, step);
    if (last == busy.end() || place != last + 1) stretches += 1;
    last = place;
  }
  double repeats = 0;
  std::set<double> levels;
  for (std::size_t at = 0; at < signal.values.size(); ++at) {
    if (at > 0 && signal.values[at] == signal.values[at - 1]) repeats += 1;
    if (levels.size() < 3 && !std::isnan(signal.values[at])) levels.insert(signal.values[at]);
  }
  const double coverage = read / static_cast<double>(busy.size());
  const bool is_slow = coverage <= 0.55 && stretches >= 0.5 * read && read >= (by_reading ? 1 : 10);
  const bool is_on_change =
      by_reading && coverage < 0.95 && repeats <= 0.05 * read && stretches >= 1 + 0.05 * read;
  if (is_slow || is_on_change) return Resampling::hold;
  if (static_cast<double>(intervals_of(signal.times).size()) < 1.5 * read)
    return Resampling::latest;
  return levels.size() > 2 ? Resampling::mean : Resampling::latest;  // A flag stays a flag.
}

}  // namespace

std::optional<double> grid_period(std::span<const Series> signals) {
  constexpr std::size_t enough_to_fit = 50;
  std::vector<double> periods;
  int best_rank = 0;
  for (const Series& signal : signals) {
    const auto beat = beat_of(signal.times);
    if (!beat) continue;
    const int rank = (signal.times.size() >= enough_to_fit ? 2 : 0) + (beat->steady ? 1 : 0);
    if (rank > best_rank) periods.clear();
    best_rank = std::max(rank, best_rank);
    if (rank == best_rank) periods.push_back(beat->period);
  }
  if (periods.empty()) return {};
  std::ranges::sort(periods);
  return periods[(periods.size() - 1) / 2];
}

double grid_phase(std::span<const Series> signals, double period, double preferred) {
  Resultant resultant;
  for (const Series& signal : signals) resultant.add(signal.times, period);
  if (!resultant.clusters()) return preferred;
  const double centre = std::arg(resultant.sum) / full_turn;
  // The tighter the cluster, the further from a step's middle it may lie and stay within the step.
  const double offset = std::abs(std::remainder(centre - preferred / period, 1.0));
  if (offset <= 0.25 * resultant.length()) return preferred;
  constexpr double parts = 20;  // So coarse that it shows no reading's own time.
  return period * std::fmod(std::round(centre * parts) + parts, parts) / parts;
}

bool is_jittered(std::span<const double> times) {
  const auto typical = typical_period(Eigen::Map<const Vector>(times.data(), std::ssize(times)));
  if (!typical) return false;
  const std::vector<double> intervals = intervals_of(times);
  const auto off_beat = std::ranges::count_if(intervals, [&](double interval) {
    return std::abs(interval / *typical - std::round(interval / *typical)) > 0.3;
  });
  if (20 * off_beat < std::ssize(intervals)) return false;
  const auto beat = beat_of(times);
  if (!beat) return false;
  Resultant resultant;
  resultant.add(times, beat->period);
  return resultant.clusters();
}

std::vector<SignalRecording> choose_resampling(std::span<const Series> signals, const Grid& grid,
                                               bool by_reading) {
  std::vector<std::vector<std::int64_t>> steps;
  std::vector<std::int64_t> busy;
  for (const Series& signal : signals) {
    const auto& own = steps.emplace_back(steps_of(signal, grid));
    busy.insert(busy.end(), own.begin(), own.end());
  }
  std::ranges::sort(busy);
  busy.erase(std::unique(busy.begin(), busy.end()), busy.end());
  const double end = busy.empty() ? 0 : grid.time_of(busy.back());
  std::vector<SignalRecording> choices;
  for (std::size_t at = 0; at < signals.size(); ++at) {
    choices.push_back({.resampling = resampling_for(signals[at], steps[at], busy, by_reading),
                       .max_age = age_limit(signals[at], end, grid.period)});
  }
  return choices;
}

}  // namespace plantveil
