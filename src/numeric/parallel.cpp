#include "numeric/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

#include "numeric/blas_threads.hpp"

namespace plantveil {

void for_each_index(const Workers& workers, std::string_view stage, std::size_t count,
                    const std::function<void(std::size_t)>& task) {
  const SingleThreadedBlas one_each;  // The cores are taken, and sums keep their order.
  std::atomic<std::size_t> next = 0;
  std::exception_ptr failure;
  std::mutex failure_lock;
  const auto work = [&](bool reports) {
    try {
      for (std::size_t index = next++; index < count; index = next++) {
        if (reports)
          workers.progress(stage, static_cast<double>(index) / static_cast<double>(count));
        task(index);
      }
    } catch (...) {
      next = count;
      const std::lock_guard lock(failure_lock);
      if (!failure) failure = std::current_exception();
    }
  };

  const std::size_t wanted = workers.threads > 0 ? static_cast<std::size_t>(workers.threads)
                                                 : std::thread::hardware_concurrency();
  {
    std::vector<std::jthread> others;
    for (std::size_t i = 1; i < std::min(wanted, count); ++i) others.emplace_back(work, false);
    work(static_cast<bool>(workers.progress));
  }
  if (failure) std::rethrow_exception(failure);
  if (workers.progress) workers.progress(stage, 1);
}

}  // namespace plantveil
