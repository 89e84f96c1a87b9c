#include "mask/channel_watch.hpp"

#include <algorithm>
#include <bit>
#include <numbers>

namespace plantveil {
namespace {

// In units of σ.
constexpr double code_jump = 8;
constexpr double far_jump = 100;

/// A healthy channel gathers this much stillness less than once in a million rows.
constexpr double still_evidence = 14;
constexpr double beyond_chance = 1e-6;
/// Changes that differ by less than this share are the same step of a grid.
constexpr double same_step = 1e-3;

/// That a healthy channel reads one given point of a grid with this step, in units of σ. On a
/// coarse grid σ² is the step's square times the share of rows that change.
double repeat_chance(double step) {
  return std::max(std::erf(step / (2 * std::numbers::sqrt2)), 1 - 1 / (step * step));
}

}  // namespace

Symptom ChannelWatch::examine(double value) {
  if (!std::isfinite(value)) return Symptom::none;
  const double change = std::abs(value - seen_.last);
  const bool familiar =
      is_familiar(value) || value == seen_.last || value == seen_.lowest || value == seen_.highest;
  if (!familiar) seen_.repeats = 0;
  Symptom symptom = familiar ? judge_repeat(value) : Symptom::none;
  const bool rests = change == 0 && seen_.repeats <= model_.free_repeats;
  const bool still =
      rests ? seen_.stillness >= still_evidence : seen_.last != unseen && is_still(change);
  if (is_far(value)) {
    symptom = Symptom::out_of_range;
    seen_.stillness = still_evidence;  // It stays suspect until it moves as it should.
    remember(value);
  } else if (still) {
    symptom = Symptom::stuck;
  }
  if (symptom == Symptom::none) learn(value, change);
  seen_.before_last = seen_.last;
  seen_.last = value;
  set_least_ordinary();
  return symptom;
}

bool ChannelWatch::is_far(double value) const {
  if (std::abs(value - model_.centre) > model_.reach) return true;
  if (seen_.last_healthy == unseen) return false;
  // A whole number after a smaller jump is a code, or the end of the sensor's scale.
  const double jump = std::min(std::abs(value - seen_.last), std::abs(value - seen_.last_healthy));
  if (jump <= code_jump * model_.deviation) return false;
  const bool whole =
      value == std::round(value) && seen_.last_healthy != std::round(seen_.last_healthy);
  if (whole && jump > 2 * seen_.largest_change) return true;
  return jump > std::max(far_jump * model_.deviation, code_jump * seen_.largest_change);
}

Symptom ChannelWatch::judge_repeat(double value) {
  const double step = std::max(model_.step, seen_.step);
  const double each = repeat_chance(step / model_.deviation);
  // A sensor with few levels comes back to any of them all the time.
  const bool many_levels = each < 0.1;
  const bool stuck_before = many_levels && std::ranges::count(seen_.stuck_at, value) > 0;
  const bool at_limit =
      many_levels && value != seen_.last && (value == seen_.lowest || value == seen_.highest);
  const bool toggles = each < model_.significance / 10 && value == seen_.before_last;
  const bool known =
      value == seen_.last || (many_levels && value == 0) || stuck_before || at_limit || toggles;
  seen_.repeats = known ? seen_.repeats + 1 : 0;
  seen_.ties += at_limit ? 1 : 0;
  const double repeats = seen_.repeats - model_.free_repeats;
  if (repeats <= 0) return stuck_before ? Symptom::repeat : Symptom::none;

  // While the grid is not known, the least change so far bounds its step.
  const double at_most =
      step > 0 ? each : std::min(repeat_chance(seen_.least_change / model_.deviation), 0.2);
  const bool saturates = at_limit && std::pow(3 * at_most, seen_.ties) < beyond_chance;
  if (saturates || std::pow(at_most, repeats) < beyond_chance) {
    remember(value);
    return Symptom::stuck;
  }
  return stuck_before || std::pow(each, repeats) <= model_.significance ? Symptom::repeat
                                                                        : Symptom::none;
}

bool ChannelWatch::is_still(double change) {
  // A repeat may hide any change below one step of the grid.
  const double size = change > 0 ? change : std::max(model_.step, seen_.least_change);
  const double limit = model_.still_change;
  if (size > limit && (seen_.stillness == 0 || change == 0)) return false;
  seen_.stillness = std::clamp(seen_.stillness + std::log(limit / size), 0.0, 1.3 * still_evidence);
  return seen_.stillness >= still_evidence;
}

void ChannelWatch::learn(double value, double change) {
  if (seen_.last != unseen && seen_.last == seen_.last_healthy && change > 0) {
    seen_.largest_change = std::max(seen_.largest_change, change);
    if (change < (1 - same_step) * seen_.least_change) {
      seen_.least_change = change;
      seen_.step = 0;
    } else if (change < (1 + same_step) * seen_.least_change) {
      seen_.step = seen_.least_change;
    }
  }
  seen_.last_healthy = value;
  if (value < seen_.lowest || value > seen_.highest) seen_.ties = 0;
  seen_.lowest = std::min(seen_.lowest, value);
  seen_.highest = std::max(seen_.highest, value);
}

void ChannelWatch::forget_range() {
  seen_.lowest = unseen;
  seen_.highest = -unseen;
}

void ChannelWatch::remember(double value) {
  if (value != seen_.stuck_at[0]) seen_.stuck_at = {value, seen_.stuck_at[0]};
}

void ChannelWatch::set_least_ordinary() {
  const bool calm = seen_.repeats == 0 && seen_.stillness == 0 && seen_.last == seen_.last_healthy;
  least_ordinary_ =
      calm ? std::max(model_.still_change, (1 + same_step) * seen_.least_change) : unseen;
}

void ChannelWatch::save(std::span<double> memory) const {
  std::ranges::copy(std::bit_cast<std::array<double, memory_size>>(seen_), memory.begin());
}

void ChannelWatch::restore(std::span<const double> memory) {
  std::array<double, memory_size> values{};
  std::ranges::copy(memory.first(memory_size), values.begin());
  seen_ = std::bit_cast<Seen>(values);
  set_least_ordinary();
}

}  // namespace plantveil
