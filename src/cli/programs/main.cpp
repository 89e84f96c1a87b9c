#include "cli/run.hpp"

int main(int argc, char** argv) {
  return plantveil::cli::run(argc, argv);
}
