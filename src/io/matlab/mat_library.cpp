#include "io/matlab/mat_library.hpp"

#include "io/modules/module.hpp"

namespace plantveil::io {

const MatLibrary& mat_library() {
  static const void* const library = load_module("matlab", "libmatio11");
  return *static_cast<const MatLibrary*>(library);
}

}  // namespace plantveil::io
