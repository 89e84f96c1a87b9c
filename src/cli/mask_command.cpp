#include <fmt/core.h>

#include <memory>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/shared_options.hpp"
#include "plantveil/masker.hpp"

namespace plantveil::cli {
namespace {

struct MaskArguments {
  std::string mechanism;
  StreamArguments stream;
  std::optional<std::uint64_t> seed;
};

NoiseKey key_for(std::optional<std::uint64_t> seed) {
  if (!seed) return fresh_key();
  warn("--seed makes the noise reproducible, so anyone can remove it. Use it for tests only.");
  return insecure_key(*seed);
}

void run_mask(const MaskArguments& arguments) {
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
  while (const io::TimedSample* row = reader.next()) {
    if (row->missed > 0) masker.skip(row->missed);
    writer->write(row->time_text, masker.step(row->sample));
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
      .options = {{"MECHANISM", &arguments->mechanism, "A file from `plantveil design`.", true}},
      .run = [arguments] { run_mask(*arguments); }};
  arguments->stream.add_to(command);
  command.options.push_back(
      {"--seed", &arguments->seed, "Reproducible noise, which hides nothing. For tests only."});
  return command;
}

}  // namespace plantveil::cli
