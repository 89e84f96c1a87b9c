#pragma once

#include <vector>

#include "plantveil/matrix.hpp"

namespace plantveil::attack {

struct Block {
  Index first = 0;
  Index size = 0;
};

/// The rows, cut into blocks of neighbours, since a row's neighbours would give its secret away.
/// Each fold scores one block, by a learner that was trained on all the others.
struct Folds {
  std::vector<Block> blocks;
  Index unscored = 0;  ///< So many of the first blocks are only trained on.

  [[nodiscard]] Index count() const { return std::ssize(blocks) - unscored; }
  [[nodiscard]] const Block& held_out(Index fold) const { return blocks[unscored + fold]; }
  [[nodiscard]] Index rows() const { return blocks.back().first + blocks.back().size; }
  [[nodiscard]] Index scored_rows() const { return rows() - held_out(0).first; }
};

/// What a learner made of the rows.
struct Learnt {
  Vector estimate;  ///< For each scored row.
  Vector reliance;  ///< For each of the table's features, the squared error that it took away.
};

}  // namespace plantveil::attack
