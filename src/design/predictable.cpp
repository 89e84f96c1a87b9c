#include "design/predictable.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "analysis/certify.hpp"
#include "design/caps.hpp"
#include "model/signals.hpp"

namespace plantveil {
namespace {

/// The shares of the budget that are tried for dither, and for white noise on isolated channels.
constexpr std::array dither_shares{0.1, 0.5, 0.95};
constexpr std::array white_shares{0.3, 0.8};

std::vector<Index> noisy_channels(const Task& task) {
  std::vector<Index> channels = task.hiding;
  channels.insert(channels.end(), task.entropic.begin(), task.entropic.end());
  return channels;
}

/// Weighs white noise against a task's limits.
class WhiteNoiseShares {
 public:
  explicit WhiteNoiseShares(const Task& task)
      : map_(residual_map(task.mechanism.plant, task.mechanism.predictor)) {}

  [[nodiscard]] AddedCovariance added(const Vector& deviations) const {
    return added_by_filter(static_gain(white_factor(deviations)), map_);
  }
  [[nodiscard]] double share(const Task& task, const Vector& deviations) const {
    return 1 / Constraints{task.limits, 1}.feasible_scale(added(deviations));
  }
  void add_background(Task& task, const Vector& deviations) const {
    task.limits.background += added(deviations).residual;
    task.limits.variance -= deviations.cwiseAbs2();
  }

 private:
  StateSpace map_;
};

void isolate(Task& task, Index channel) {
  std::erase(task.hiding, channel);
  std::erase(task.entropic, channel);
}

/// Dithers the stepped channels in their order while that takes at most `share` of the budget, and
/// isolates the rest.
Task with_dither(Task task, const std::vector<Index>& stepped, const Vector& steps, double share,
                 const WhiteNoiseShares& shares) {
  Vector& dither = task.mechanism.dither;
  const auto fits = [&] { return shares.share(task, dither / std::sqrt(12.0)) <= share; };
  dither(stepped) = steps(stepped);
  if (!fits()) {
    dither.setZero();
    for (const Index channel : stepped) {
      dither(channel) = steps(channel);
      if (!fits()) {
        dither(channel) = 0;
        isolate(task, channel);
      }
    }
  }
  shares.add_background(task, dither / std::sqrt(12.0));
  return task;
}

}  // namespace

std::vector<Task> protected_tasks(const Task& task) {
  const Plant& plant = task.mechanism.plant;
  if (plant.steps.empty() && plant.isolated.empty()) {
    return {task};
  }
  const std::vector<std::string> names = channel_names(plant);
  const Vector scales = channel_scales(plant, task.mechanism.predictor);
  Task base = task;
  std::vector<Index> stepped;
  Vector steps = Vector::Zero(scales.size());
  Vector white_pattern = Vector::Zero(scales.size());
  for (const Index channel : noisy_channels(task)) {
    const std::string& name = names[static_cast<std::size_t>(channel)];
    const bool has_step = plant.steps.contains(name);
    // White noise is no one else's, so an isolated channel may keep it; rounding would undo it.
    const bool shares_noise = task.mechanism.method != Method::white;
    if (std::ranges::count(plant.isolated, name) > 0 && shares_noise) {
      isolate(base, channel);
      const bool useful = std::ranges::count(task.hiding, channel) > 0 && !has_step;
      white_pattern(channel) =
          useful ? std::min(scales(channel), task.mechanism.max_distortion(channel)) : 0;
    } else if (has_step) {
      stepped.push_back(channel);
      steps(channel) = plant.steps.at(name);
    }
  }
  std::ranges::sort(stepped, {}, [&](Index channel) { return steps(channel) / scales(channel); });

  const WhiteNoiseShares shares{task};
  std::vector<Task> tasks;
  for (const double share : dither_shares) {
    Task next = with_dither(base, stepped, steps, share, shares);
    if (tasks.empty() || next.mechanism.dither != tasks.back().mechanism.dither) {
      tasks.push_back(std::move(next));
    }
  }
  if (task.mechanism.method == Method::stream && !white_pattern.isZero(0)) {
    const Task dithered = tasks.back();
    for (const double share : white_shares) {
      Task& next = tasks.emplace_back(dithered);
      next.white = white_pattern * std::sqrt(share / shares.share(dithered, white_pattern));
      shares.add_background(next, next.white);
    }
  }
  return tasks;
}

std::vector<std::string> protection_notes(const Task& task, const Task& chosen) {
  const std::vector<Index> sharing = noisy_channels(chosen);
  std::vector<Index> dithered;
  std::vector<Index> apart;
  for (const Index channel : noisy_channels(task)) {
    if (chosen.mechanism.dither(channel) > 0) {
      dithered.push_back(channel);
    } else if (std::ranges::count(sharing, channel) == 0) {
      apart.push_back(channel);
    }
  }
  const Plant& plant = task.mechanism.plant;
  std::vector<std::string> notes;
  if (!dithered.empty()) {
    const double share =
        WhiteNoiseShares{task}.share(task, chosen.mechanism.dither / std::sqrt(12.0));
    notes.push_back(fmt::format(
        "so that rounding cannot reveal the noise on {}, each gets a little of its own (dither), "
        "for {:.2g}% of the budget",
        dithered.size() > 8 ? fmt::format("{} channels", dithered.size())
                            : channel_list(plant, dithered),
        100 * share));
  }
  if (!apart.empty()) {
    notes.push_back(fmt::format("too predictable to share noise with other channels: {}",
                                channel_list(plant, apart)));
  }
  return notes;
}

}  // namespace plantveil
