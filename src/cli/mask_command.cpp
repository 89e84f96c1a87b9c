#include <fmt/core.h>

#include <memory>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/service_arguments.hpp"
#include "cli/shared_options.hpp"
#include "io/documents/documents.hpp"
#include "options/declared.hpp"
#include "plantveil/error.hpp"
#include "stream/masking_stage.hpp"

namespace plantveil::cli {
namespace {

struct MaskArguments {
  std::string mechanism;
  StreamArguments stream;
  ServiceArguments service{live::Role::mask};
  MaskOptions options;
};

void serve_mask(const MaskArguments& arguments) {
  if (arguments.options.seed && std::filesystem::is_directory(arguments.mechanism)) {
    throw InputError("--seed would give a fleet's plants the same noise. Leave it out.");
  }
  arguments.service.run(arguments.mechanism, arguments.stream, [&](const auto& path) {
    const Mechanism mechanism = read_mechanism(path);
    return live::LoadedStage{masking_stage(mechanism, arguments.options),
                             io::mechanism_checksum(mechanism), mechanism.method != Method::share};
  });
}

void run_mask(const MaskArguments& arguments) {
  if (arguments.options.seed) {
    warn("--seed makes the noise reproducible, so anyone can remove it. Use it for tests only.");
  }
  if (arguments.service.wanted(arguments.mechanism, arguments.stream)) return serve_mask(arguments);
  io::SampleOptions options = arguments.stream.checked_options(arguments.mechanism);
  options.releases_time = true;
  arguments.stream.run(masking_stage(read_mechanism(arguments.mechanism), arguments.options),
                       options);
}

}  // namespace

Command mask_command() {
  const auto arguments = std::make_shared<MaskArguments>();
  Command command{
      .name = "mask",
      .summary = "At the plant, add a mechanism's noise to samples, or withhold their columns.",
      .example =
          "plantveil design examples/reactor.json -o mechanism.json\n"
          "plantveil simulate examples/reactor.json --steps 100 -o raw.csv\n"
          "plantveil mask mechanism.json raw.csv -o masked.csv",
      .options = {{"MECHANISM", &arguments->mechanism,
                   "A file from `plantveil design`, or a fleet's folder of them.", true}},
      .run = [arguments] { run_mask(*arguments); }};
  arguments->stream.add_to(command);
  command.declare(options_of(arguments->options));
  arguments->service.add_to(command);
  return command;
}

}  // namespace plantveil::cli
