#include "share/column_search.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <optional>
#include <span>

#include "share/partial_spectra.hpp"

namespace plantveil {
namespace {

using Names = std::vector<std::string>;

/// Where the limit is already passed, a column may still leave if it adds no more than this.
constexpr double negligible_r2 = 0.01;
/// Trees take too long to try on each of more columns than this alone.
constexpr std::size_t most_single_trees = 64;
constexpr int most_rounds = 4;

std::string recovered(double r2) {
  return fmt::format("{:.0f}%", 100 * r2);
}

class Search {
 public:
  Search(const Plant& plant, const ShareOptions& options, Trial* trial,
         const std::function<void()>& tick)
      : channels_(channel_names(plant)),
        limit_(options.max_r2),
        trial_(trial),
        tick_(tick),
        first_(plant),
        spectra_(first_) {
    for (const std::string& name : channels_) {
      if (std::ranges::count(plant.private_names, name) > 0) {
        reasons_[name] = "it is private";
      } else if (std::ranges::count(options.share, name) > 0) {
        accept({&name, 1});
      } else {
        (std::ranges::count(options.withhold, name) > 0 ? by_hand_ : open_).push_back(name);
      }
    }
    model_limit_ = spectra_.r2() > limit_ ? spectra_.r2() + negligible_r2 : limit_;
    if (!trial_) return;
    choice_.verdicts_r2 = trial_->r2({}).value;
    const double start = shared_.empty() ? *choice_.verdicts_r2 : trial_->r2(shared_).value;
    ceiling_ = start > limit_ ? start + negligible_r2 : std::min(start + negligible_r2, limit_);
  }

  SearchResult run() {
    if (trial_) screen();
    // A column that is refused frees the model's budget for others.
    for (int round = 0; round < most_rounds; ++round) {
      const Names proposed = propose();
      const std::size_t all = shared_.size() + proposed.size();
      admit(proposed);
      if (shared_.size() == all) break;
    }
    return conclude();
  }

 private:
  [[nodiscard]] Index channel_of(const std::string& name) const {
    return std::ranges::find(channels_, name) - channels_.begin();
  }

  /// The search stops at the limit, where luck decides. So a score must be under it by its own
  /// uncertainty, though by no more than half the limit.
  [[nodiscard]] bool is_safe(const MeasuredR2& r2) const {
    return r2.value + std::min(r2.high - r2.value, limit_ / 2) <= limit_;
  }

  void accept(std::span<const std::string> names) {
    for (const std::string& name : names) {
      shared_.push_back(name);
      spectra_.reveal(channel_of(name));
      std::erase(open_, name);
    }
  }

  void refuse(const std::string& name, std::string reason) {
    reasons_[name] = std::move(reason);
    refused_.push_back(name);
    std::erase(open_, name);
  }

  /// Among many columns, a short log may not teach the eavesdroppers the one that matters.
  void screen() {
    const Extras alone{.verdicts = false, .trees = open_.size() <= most_single_trees};
    for (const std::string& name : Names{open_}) {
      tick_();
      if (spectra_.r2_with(channel_of(name)) > model_limit_) continue;
      const MeasuredR2 r2 = trial_->r2({&name, 1}, alone);
      if (!is_safe(r2)) refuse(name, "on the log, it alone gives " + recovered(r2.value));
    }
  }

  /// Takes out of `names`, and reveals, the one that adds least; unless that passes the limit.
  std::optional<std::string> take_least(Names& names, PartialSpectra& spectra, double limit) const {
    tick_();
    std::vector<double> r2;
    for (const std::string& name : names) r2.push_back(spectra.r2_with(channel_of(name)));
    const auto least = std::ranges::min_element(r2);
    if (least == r2.end() || *least > limit) return std::nullopt;
    const auto place = names.begin() + (least - r2.begin());
    std::string name = std::move(*place);
    names.erase(place);
    spectra.reveal(channel_of(name));
    return name;
  }

  [[nodiscard]] Names propose() const {
    PartialSpectra spectra = spectra_;
    Names left = open_;
    Names proposed;
    while (auto name = take_least(left, spectra, model_limit_))
      proposed.push_back(std::move(*name));
    return proposed;
  }

  /// The score of an attack that succeeds with these columns, if any does. The cheap ones go first.
  std::optional<double> objection(const Names& columns) {
    for (const bool trees : {false, true}) {
      tick_();
      const MeasuredR2 r2 = trial_->r2(columns, {.trees = trees});
      if (!is_safe(r2) && r2.value > ceiling_) return r2.value;
    }
    return std::nullopt;
  }

  /// Tries the columns together, and by halves where they fail.
  void admit(std::span<const std::string> names) {
    if (names.empty()) return;
    Names all = shared_;
    all.insert(all.end(), names.begin(), names.end());
    const std::optional<double> r2 = trial_ ? objection(all) : std::nullopt;
    if (!r2) return accept(names);
    if (names.size() == 1) {
      return refuse(names[0],
                    fmt::format("on the log, all that would leave with it gives {}{}",
                                recovered(*r2), *r2 <= limit_ ? ", too near the limit" : ""));
    }
    admit(names.first(names.size() / 2));
    admit(names.subspan(names.size() / 2));
  }

  SearchResult conclude() {
    const auto model_says = [&](const std::string& name) {
      const double alone = first_.r2_with(channel_of(name));
      return alone > limit_ ? "by the model, it alone gives " + recovered(alone)
                            : "by the model, it and the shared columns give " +
                                  recovered(spectra_.r2_with(channel_of(name)));
    };
    for (const std::string& name : open_) {
      const bool untried = spectra_.r2_with(channel_of(name)) <= model_limit_;
      reasons_[name] = untried ? "the search ended before its turn" : model_says(name);
    }
    for (const std::string& name : by_hand_)
      reasons_[name] = "you withheld it; " + model_says(name);
    for (const std::string& name : channels_) {
      if (reasons_.contains(name)) choice_.withheld.push_back({name, reasons_[name]});
    }
    choice_.max_r2 = limit_;
    if (trial_) choice_.measured_r2 = trial_->r2(shared_).value;
    rank();
    for (const WithheldColumn& column : choice_.withheld) spectra_.reveal(channel_of(column.name));
    return {choice_, shared_.size(), spectra_.leakage()};
  }

  void rank() {
    spectra_ = first_;
    const auto add = [&](const std::string& name) {
      choice_.ranking.push_back({name, spectra_.r2(), spectra_.leakage()});
    };
    for (const std::string& name : shared_) {
      spectra_.reveal(channel_of(name));
      add(name);
    }
    for (Names* names : {&open_, &refused_}) {
      while (const auto name = take_least(*names, spectra_, 2)) add(*name);
    }
  }

  Names channels_;
  double limit_;
  Trial* trial_;
  const std::function<void()>& tick_;
  PartialSpectra first_;    ///< With nothing revealed.
  PartialSpectra spectra_;  ///< With the shared columns.
  double model_limit_ = 0;
  double ceiling_ = 0;  ///< A score up to this is no worse than with no column of the search's.
  Names shared_, open_, refused_, by_hand_;
  std::map<std::string, std::string> reasons_;
  ColumnChoice choice_;
};

}  // namespace

SearchResult search_columns(const Plant& plant, const ShareOptions& options, Trial* trial,
                            const std::function<void()>& tick) {
  return Search{plant, options, trial, tick}.run();
}

}  // namespace plantveil
