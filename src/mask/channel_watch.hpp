// Tells when one channel's raw value could be guessed.
//
// Released minus guessed is the noise, which the other channels share. So each reading is judged as
// it comes, by how unlikely it is for a healthy channel. With σ the deviation of the channel's
// one-step prediction error, a healthy change is smaller than x with a chance of at most 0.8 x / σ.
#pragma once

#include <array>
#include <cmath>
#include <limits>
#include <span>

namespace plantveil {

enum class Symptom {
  none,
  repeat,        ///< It repeats a value, or reads 0; so far that may be chance.
  stuck,         ///< It has done so, or has hardly moved, for too long to be chance.
  out_of_range,  ///< It is far from where the model has it, or has jumped far.
};

struct ChannelModel {
  double deviation = 0;  ///< σ.
  double centre = 0;
  double reach = std::numeric_limits<double>::infinity();  ///< The range, about the centre.
  double step = 0;  ///< Of the values, if the model knows one.
  /// A repeat counts once its chance is below this. So many healthy rows are misjudged, at most.
  double significance = 0;
  double free_repeats = 0;  ///< So many in a row are normal for it, whatever their chance.
  double still_change = 0;  ///< Changes that stay below this are not normal for it.
};

class ChannelWatch {
 public:
  explicit ChannelWatch(const ChannelModel& model) : model_(model) {}

  /// A missing value has no symptom.
  Symptom see(double value) {
    const double change = std::abs(value - seen_.last);
    const bool ordinary = change > least_ordinary_ && change < seen_.largest_change &&
                          value > seen_.lowest && value < seen_.highest && !is_familiar(value);
    if (!ordinary) return examine(value);
    seen_.before_last = seen_.last;
    seen_.last = seen_.last_healthy = value;
    return Symptom::none;
  }

  /// A sensor may start to saturate inside its earlier range, so call this now and then.
  void forget_range();

  /// Whether the last reading differed from the one before it.
  [[nodiscard]] bool moved() const { return seen_.last != seen_.before_last; }

  static constexpr std::size_t memory_size = 13;
  void save(std::span<double> memory) const;
  void restore(std::span<const double> memory);

 private:
  /// Stands for "no value yet". Unlike infinity, it can be saved.
  static constexpr double unseen = std::numeric_limits<double>::max();

  struct Seen {
    double last = unseen, before_last = unseen, last_healthy = unseen;
    double lowest = unseen, highest = -unseen;  // Of the healthy values, like the next three.
    double largest_change = 0;
    double least_change = unseen;
    double step = 0;  // The least change, if it has come twice: the values then lie on a grid.
    std::array<double, 2> stuck_at{unseen, unseen};
    double repeats = 0;    // In a row.
    double ties = 0;       // Readings at the lowest or the highest value, since either moved.
    double stillness = 0;  // A CUSUM of the evidence that changes are far smaller than σ.
  };

  [[nodiscard]] bool is_familiar(double value) const {
    return value == 0 || value == seen_.before_last || value == seen_.stuck_at[0] ||
           value == seen_.stuck_at[1];
  }
  Symptom examine(double value);
  [[nodiscard]] bool is_far(double value) const;
  [[nodiscard]] Symptom judge_repeat(double value);
  [[nodiscard]] bool is_still(double change);
  void learn(double value, double change);
  void remember(double value);
  void set_least_ordinary();

  ChannelModel model_;
  Seen seen_;
  double least_ordinary_ = unseen;
};

}  // namespace plantveil
