#include "identify/selection.hpp"

#include <algorithm>
#include <limits>

#include "identify/moments.hpp"
#include "model/limits.hpp"
#include "numeric/linalg.hpp"

namespace plantveil::identify {
namespace {

// The time of a design grows with the cube of the state's size. So each state must earn its place,
// in nats per row, and there is a limit.
constexpr double price_of_a_state = 0.001;
constexpr Index most_states_by_default = 100;
// These bound the search's own time. The chosen model is still fitted to every row.
constexpr Index most_regressors = 500;
constexpr Index most_rows_searched = 50'000;
// No order gains by predicting a column closer than this share of its variance, as of a sine.
constexpr double negligible_error = 1e-9;

struct Candidate {
  Structure structure;
  double loss = 0;  // Negative log-likelihood of a held-out row, but for a constant.
};

// All orders are scored on the same rows, so a high one must not cost many.
std::vector<Index> orders_to_try(const Training& training) {
  const Index m = training.z.cols();
  const Index all = std::ssize(training.targets(1));
  std::vector<Index> orders{1};
  for (const Index order : {2, 3, 4, 6, 8, 12, 16, 24, 32}) {
    const Index rows = std::ssize(training.targets(order));
    if (order * m > most_regressors || rows < rows_needed(m, order) || 4 * rows < 3 * all) break;
    orders.push_back(order);
  }
  return orders;
}

std::vector<Index> ranks_to_try(Index most) {
  std::vector<Index> ranks;
  for (Index rank = 1; rank < most; rank += 1 + rank / 16) ranks.push_back(rank);
  ranks.push_back(most);
  return ranks;
}

std::vector<Index> thinned(std::vector<Index> steps) {
  const Index count = std::ssize(steps);
  if (count <= most_rows_searched) return steps;
  for (Index i = 0; i < most_rows_searched; ++i) steps[i] = steps[i * count / most_rows_searched];
  steps.resize(most_rows_searched);
  return steps;
}

std::vector<Candidate> score_order(const FoldMoments& moments, Index order,
                                   std::span<const Index> ranks,
                                   const std::function<void()>& tick) {
  const Index m = moments.all.width;
  std::vector<Matrix> errors(ranks.size(), Matrix::Zero(m, m));
  for (const Moments& block : moments.blocks) {
    const Autoregression model = canonical_fit(without(moments.all, block), order);
    const std::vector<Matrix> products = error_products(model, block, ranks);
    for (std::size_t i = 0; i < ranks.size(); ++i) errors[i] += products[i];
    tick();
  }
  std::vector<Candidate> candidates;
  for (std::size_t i = 0; i < ranks.size(); ++i) {
    const std::optional<Matrix> factor =
        cholesky(Matrix(errors[i] / moments.all.count + negligible_error * identity(m)));
    candidates.push_back(
        {.structure = {.order = order, .rank = ranks[i]},
         .loss = factor ? log_det_of_factor(*factor) / 2 : std::numeric_limits<double>::max()});
  }
  return candidates;
}

}  // namespace

std::vector<Index> Training::targets(Index order) const {
  std::vector<Index> steps;
  for (Index step = 0; step < z.rows(); ++step) {
    if (scored[step] && age[step] >= order) steps.push_back(step);
  }
  return steps;
}

Index rows_needed(Index columns, Index order) {
  return 30 + 2 * columns * (order + 1);
}

FoldMoments fold_moments(const Training& training, std::span<const Index> steps, Index order) {
  FoldMoments moments;
  for (Index fold = 0; fold < folds; ++fold) {
    moments.blocks.push_back(
        moments_of(training.z, block_of(steps, fold, folds), order, training.floor));
    if (fold == 0) {
      moments.all = moments.blocks.back();
    } else {
      moments.all.products += moments.blocks.back().products;
      moments.all.count += moments.blocks.back().count;
    }
  }
  return moments;
}

Selection select_structure(const Training& training, std::optional<Index> order,
                           const std::function<void(double)>& progress) {
  const Index m = training.z.cols();
  const std::vector<Index> orders = order ? std::vector{*order} : orders_to_try(training);
  const FoldMoments moments =
      fold_moments(training, thinned(training.targets(orders.back())), orders.back());

  const Index most_states = order ? max_states - m : std::max(most_states_by_default, m);
  double done = 0;
  const auto tick = [&] { progress(++done / static_cast<double>(folds * orders.size())); };
  std::vector<Candidate> candidates;
  Selection selection;
  for (const Index p : orders) {
    const auto scored = score_order(moments, p, ranks_to_try(std::min(m, most_states / p)), tick);
    candidates.insert(candidates.end(), scored.begin(), scored.end());
    selection.orders.push_back({p, std::ranges::min(scored, {}, &Candidate::loss).loss});
  }

  const double best = std::ranges::min(candidates, {}, &Candidate::loss).loss;
  for (OrderScore& score : selection.orders) score.loss -= best;
  for (Candidate& one : candidates) {
    one.loss += price_of_a_state * static_cast<double>(one.structure.states());
  }
  const double cheapest = std::ranges::min(candidates, {}, &Candidate::loss).loss;
  // One needless parameter for each column costs about half of this.
  const double slack = static_cast<double>(m) / moments.all.count;
  std::erase_if(candidates, [&](const Candidate& one) { return one.loss > cheapest + slack; });
  selection.structure = std::ranges::min(candidates, {}, [](const Candidate& one) {
                          return std::pair(one.structure.states(), one.loss);
                        }).structure;
  return selection;
}

}  // namespace plantveil::identify
