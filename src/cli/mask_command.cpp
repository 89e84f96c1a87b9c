#include <fmt/core.h>

#include <memory>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/service_arguments.hpp"
#include "cli/shared_options.hpp"
#include "live/stage.hpp"
#include "plantveil/error.hpp"
#include "plantveil/masker.hpp"

namespace plantveil::cli {
namespace {

struct MaskArguments {
  std::string mechanism;
  StreamArguments stream;
  ServiceArguments service{live::Role::mask};
  std::optional<std::uint64_t> seed;
};

NoiseKey key_for(std::optional<std::uint64_t> seed) {
  if (!seed) return fresh_key();
  warn("--seed makes the noise reproducible, so anyone can remove it. Use it for tests only.");
  return insecure_key(*seed);
}

void serve_mask(const MaskArguments& arguments) {
  if (arguments.seed && std::filesystem::is_directory(arguments.mechanism)) {
    throw InputError("--seed would give a fleet's plants the same noise. Leave it out.");
  }
  arguments.service.run(arguments.mechanism, arguments.stream, [&](const auto& path) {
    return live::masking_stage(read_mechanism(path), key_for(arguments.seed));
  });
}

void run_mask(const MaskArguments& arguments) {
  if (arguments.service.wanted(arguments.mechanism, arguments.stream)) return serve_mask(arguments);
  io::SampleOptions options = arguments.stream.checked_options(arguments.mechanism);
  const Mechanism mechanism = read_mechanism(arguments.mechanism);
  Masker masker{mechanism, key_for(arguments.seed)};

  std::optional<io::MaskedWriter> writer;
  options.releases_time = true;
  options.before_wait = [&] {
    if (writer) writer->flush();
  };
  io::SampleReader reader{arguments.stream.data, mechanism.plant, options};
  writer.emplace(arguments.stream.output, mechanism, reader.time_name());
  const Sample* masked = nullptr;
  while (const io::TimedSample* row = reader.next()) {
    if (row->missed > 0) masker.skip(row->missed);
    if (!row->is_repeat) masked = &masker.step(row->sample);
    writer->write(row->time_text, *masked);
  }
  writer->commit();
  if (masker.withheld() > 0) {
    warn(fmt::format("{} value(s) were too large to keep their noise, and were left empty.",
                     masker.withheld()));
  }
}

}  // namespace

Command mask_command() {
  const auto arguments = std::make_shared<MaskArguments>();
  Command command{
      .name = "mask",
      .summary = "Add a mechanism's noise to samples, at the plant.",
      .example =
          "plantveil design examples/reactor.json -o mechanism.json\n"
          "plantveil simulate examples/reactor.json --steps 100 -o raw.csv\n"
          "plantveil mask mechanism.json raw.csv -o masked.csv",
      .options = {{"MECHANISM", &arguments->mechanism,
                   "A file from `plantveil design`, or a fleet's folder of them.", true}},
      .run = [arguments] { run_mask(*arguments); }};
  arguments->stream.add_to(command);
  command.options.push_back(
      {"--seed", &arguments->seed, "Reproducible noise, which hides nothing. For tests only."});
  arguments->service.add_to(command);
  return command;
}

}  // namespace plantveil::cli
