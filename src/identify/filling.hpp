// Missing cells, filled in by stochastic expectation-maximisation.
//
// Leaving out every window with a hole can leave nothing, and interpolating makes a signal look
// smoother than it is. So each missing cell is drawn from its law given the rows before and after
// it, the model is fitted again, and so on: the filled log then has the real one's statistics.
#pragma once

#include <functional>
#include <random>
#include <vector>

#include "identify/selection.hpp"

namespace plantveil::identify {

class Filler {
 public:
  /// Notes the NaN cells of `training.z`, gives each its column's last value, and sets `scored`.
  explicit Filler(Training& training);

  /// Fits a model and draws every missing cell anew, until the fit has settled.
  void refill(Training& training, Structure structure, const std::function<void(double)>& progress);

 private:
  struct Hole {
    Index step = 0;
    std::vector<Index> columns;
  };

  void draw(Training& training, const Autoregression& model);

  std::vector<Hole> holes_;
  Index rounds_ = 0;
  std::mt19937_64 random_;  // With its default seed: the same log gives the same model.
};

}  // namespace plantveil::identify
