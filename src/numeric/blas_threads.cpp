#include "numeric/blas_threads.hpp"

#include <cblas.h>

#include <mutex>

namespace plantveil {
namespace {

std::mutex blas_threads_mutex;
int blas_guards = 0;
int blas_threads_before = 1;

}  // namespace

SingleThreadedBlas::SingleThreadedBlas() {
  const std::scoped_lock lock{blas_threads_mutex};
  if (blas_guards++ == 0) {
    blas_threads_before = openblas_get_num_threads();
    openblas_set_num_threads(1);
  }
}

SingleThreadedBlas::~SingleThreadedBlas() {
  const std::scoped_lock lock{blas_threads_mutex};
  if (--blas_guards == 0) {
    openblas_set_num_threads(blas_threads_before);
  }
}

}  // namespace plantveil
