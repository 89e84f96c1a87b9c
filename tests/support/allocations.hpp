#pragma once

namespace plantveil::test {

/// How often the program and its static libraries have called malloc or new.
[[nodiscard]] long allocations();

}  // namespace plantveil::test
