#include "cli/run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <new>
#include <system_error>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/help.hpp"
#include "cli/parser.hpp"
#include "io/files/output_file.hpp"
#include "plantveil/error.hpp"
#include "text/names.hpp"

namespace plantveil::cli {
namespace {

constexpr int status_failed = 1;
constexpr int status_refused = 2;
constexpr const char* out_of_memory =
    "the problem does not fit in memory. Make it smaller, or allow more memory.";

// Dies of the signal after all, so that a shell's loop stops too.
void clean_up_and_die(int signal) {
  io::remove_drafts();
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

void handle_signals() {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    if (std::signal(signal, clean_up_and_die) == SIG_IGN) std::signal(signal, SIG_IGN);  // nohup
  }
  // These become errors of the write that causes them.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

// Memory can also run out where nothing can catch it, as in a destructor.
[[noreturn]] void terminate_cleanly() {
  io::remove_drafts();
  try {
    if (const auto error = std::current_exception()) std::rethrow_exception(error);
  } catch (const std::bad_alloc&) {
    std::fprintf(stderr, "error: %s\n", out_of_memory);
    std::_Exit(status_refused);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "error: %s\n", error.what());
  }
  std::abort();
}

bool asks_for_help(const std::string& argument) {
  return argument == "--help" || argument == "-h";
}

void dispatch(std::vector<std::string> arguments) {
  const std::vector<Command> commands = all_commands();
  if (arguments.empty()) throw InputError("name a command.\n\n" + overview(commands));
  if (arguments[0] == "--version") return print(version_text() + "\n");
  if (arguments[0] == "help" || asks_for_help(arguments[0])) {
    if (arguments.size() == 1) return print(overview(commands));
    arguments = {arguments[1], "--help"};
  }
  const auto command = std::ranges::find(commands, arguments[0], &Command::name);
  if (command == commands.end()) {
    std::vector<std::string> names = command_names(commands);
    const std::string all = listed(names);
    names.insert(names.end(), {"--help", "--version"});
    throw InputError(fmt::format("there is no command '{}'.{} The commands are {}.", arguments[0],
                                 suggestion(arguments[0], names), all));
  }
  if (std::ranges::any_of(arguments, asks_for_help)) return print(help_text(*command));
  parse_arguments(*command, std::span{arguments}.subspan(1));
  command->run();
}

}  // namespace

int run(int argc, const char* const* argv) {
  handle_signals();
  std::set_terminate(terminate_cleanly);
  try {
    dispatch({argv + std::min(argc, 1), argv + argc});
    return 0;
  } catch (const InputError& error) {
    report_error(error.what());
    return status_refused;
  } catch (const std::bad_alloc&) {
    report_error(out_of_memory);
    return status_refused;
  } catch (const std::system_error& error) {
    // A reader that has had enough, such as `head`, needs no message.
    if (error.code() != std::errc::broken_pipe) report_error(error.what());
    return status_failed;
  } catch (const std::exception& error) {
    report_error(error.what());
    return status_failed;
  }
}

}  // namespace plantveil::cli
