#pragma once

namespace plantveil::cli {

/// The whole command line. Returns 0 if done, 2 for bad usage or input, and 1 for anything else.
int run(int argc, const char* const* argv);

}  // namespace plantveil::cli
