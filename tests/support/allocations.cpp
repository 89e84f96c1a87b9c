// The linker's --wrap sends the calls here, which also works under the sanitizers.
#include "support/allocations.hpp"

#include <cstddef>

namespace {
long allocation_count = 0;
}

extern "C" {
void* __real_malloc(std::size_t size);
void* __real__Znwm(std::size_t size);

void* __wrap_malloc(std::size_t size) {
  ++allocation_count;
  return __real_malloc(size);
}

void* __wrap__Znwm(std::size_t size) {
  ++allocation_count;
  return __real__Znwm(size);
}
}

long plantveil::test::allocations() {
  return allocation_count;
}
