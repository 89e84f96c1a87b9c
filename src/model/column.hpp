#pragma once

#include <string>
#include <vector>

namespace plantveil {

inline constexpr const char* alarm_column = "alarm";
inline constexpr const char* suspect_column = "suspect";

/// A column of the rows that `mask` or `detect` puts out.
struct OutputColumn {
  std::string name;
  double grid = 0;  ///< The power of ten that its values are multiples of; 0 if there is none.
  /// If there are any, a value is the position of the word that it stands for.
  std::vector<std::string> words{};
};

}  // namespace plantveil
