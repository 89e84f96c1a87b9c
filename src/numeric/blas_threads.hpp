#pragma once

namespace plantveil {

/// Keeps BLAS on one thread while any of these lives. For small matrices, waking a second thread
/// costs more than the product.
class SingleThreadedBlas {
 public:
  SingleThreadedBlas();
  SingleThreadedBlas(const SingleThreadedBlas&) = delete;
  SingleThreadedBlas& operator=(const SingleThreadedBlas&) = delete;
  ~SingleThreadedBlas();
};

}  // namespace plantveil
