// Watches the raw data for what would undo a mechanism's noise, and says so.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "mask/channel_watch.hpp"
#include "mask/residual_check.hpp"
#include "plantveil/mechanism.hpp"

namespace plantveil {

class Guard {
 public:
  explicit Guard(const Mechanism& mechanism);

  /// The channels of this sample whose values could be guessed, in rising order. Valid until the
  /// next call. Allocates nothing.
  std::span<const Index> step(const Sample& raw, std::uint64_t step);
  void skip();

  /// As in Masker.
  [[nodiscard]] bool misfit() const { return misfit_rows_ >= rows_for_misfit; }
  [[nodiscard]] std::vector<std::string> take_warnings();

  [[nodiscard]] std::size_t memory_size() const {
    return watched_.size() * ChannelWatch::memory_size;
  }
  void save(std::span<double> memory) const;
  void restore(std::span<const double> memory);

 private:
  static constexpr int rows_for_misfit = 3;

  struct Watched {
    Index channel;
    ChannelWatch watch;
    bool shares_noise;  ///< Otherwise only its range is of interest.
    std::uint64_t repeats = 0;
    std::uint64_t quiet_until = 0;  ///< The step before which nothing more is said of it.
    Symptom untold = Symptom::none;
  };

  void note(Watched& watched, Symptom symptom);
  void follow_misfit(std::optional<Index> worst);

  std::vector<std::string> names_;
  std::vector<Watched> watched_;
  std::optional<ResidualCheck> residual_;
  std::vector<Index> guessable_;
  std::vector<std::string> first_warnings_;
  std::uint64_t steps_ = 0;
  std::uint64_t last_misfit_ = 0;
  int misfit_rows_ = 0;
  std::optional<Index> untold_misfit_;
  bool has_news_ = true;
};

}  // namespace plantveil
