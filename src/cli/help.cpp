#include "cli/help.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "text/names.hpp"

namespace plantveil::cli {
namespace {

constexpr std::string_view tagline =
    "hide a private signal in plant data while a remote fault detector keeps working";
constexpr std::string_view exit_statuses =
    "The exit status is 0 when done, 2 for bad usage or input, and 1 for anything else.";

std::string_view value_name(const Option& option) {
  const auto is = [&]<typename Value>(Value /*kind*/) {
    return std::holds_alternative<Value*>(option.target);
  };
  if (is(bool{})) return "";
  if (is(double{}) || is(std::optional<double>{})) return " X";
  if (is(long{}) || is(std::optional<long>{})) return " N";
  if (is(std::uint64_t{}) || is(std::optional<std::uint64_t>{})) return " N";
  return option.name.ends_with("--output") ? " FILE" : " VALUE";
}

std::string label_of(const Option& option) {
  const bool repeats = std::holds_alternative<std::vector<std::string>*>(option.target);
  return fmt::format("{}{}{}", fmt::join(split(option.name, ','), ", "),
                     is_positional(option) ? "" : value_name(option), repeats ? "..." : "");
}

std::string usage_of(const Command& command) {
  std::string usage = "plantveil " + command.name;
  for (const Option& option : command.options) {
    if (is_positional(option)) {
      usage += option.required ? " " + label_of(option) : " [" + label_of(option) + "]";
    } else if (option.required) {
      usage += fmt::format(" {}{}", split(option.name, ',').front(), value_name(option));
    }
  }
  return usage + " [options]";
}

std::string group_of(const Option& option) {
  if (is_positional(option)) return "Arguments";
  return option.group.empty() ? "Options" : option.group;
}

std::vector<std::string> groups_of(const Command& command) {
  std::vector<std::string> groups{"Arguments", "Options"};
  for (const Option& option : command.options) {
    if (std::ranges::count(groups, group_of(option)) == 0) groups.push_back(group_of(option));
  }
  return groups;
}

std::string sentence(const std::string& text) {
  return text.ends_with('.') ? text : text + ".";
}

// A label, then text that wraps within its own column.
std::string help_entry(const std::string& label, const std::string& text, std::size_t indent) {
  constexpr std::size_t width = 80;
  std::string entry;
  std::string line = label;
  for (const std::string& word : split(text, ' ')) {
    const bool label_overflows = line == label && indent > 0 && line.size() + 2 > indent;
    if (label_overflows || (line.size() > indent && line.size() + 1 + word.size() > width)) {
      entry += line + "\n";
      line.clear();
    }
    line.resize(line.size() > indent ? line.size() + 1 : indent, ' ');
    line += word;
  }
  return entry + line + "\n";
}

std::string roff(std::string_view text) {
  std::string escaped = "\\&";
  for (const char letter : text) {
    if (letter == '\\') {
      escaped += "\\e";
    } else if (letter == '\'') {
      escaped += "\\(aq";
    } else if (letter == '-') {
      escaped += "\\-";
    } else {
      escaped += letter;
      if (letter == '\n') escaped += "\\&";
    }
  }
  return escaped;
}

// A group's title is its name up to any remark in brackets.
std::string group_title(const Option& option) {
  return std::string{without_unit(option.group)};
}

// Whether every command with this option's group has the option, so that it is described once.
bool is_shared(const Option& option, std::span<const Command> commands) {
  return !option.group.empty() && std::ranges::all_of(commands, [&](const Command& command) {
    return std::ranges::count(command.options, option.group, &Option::group) == 0 ||
           std::ranges::count(command.options, option.name, &Option::name) > 0;
  });
}

}  // namespace

bool is_positional(const Option& option) {
  return !option.name.starts_with('-');
}

std::vector<std::string> option_names(const Command& command) {
  std::vector<std::string> names{"--help"};
  for (const Option& option : command.options) {
    if (is_positional(option)) continue;
    std::ranges::move(split(option.name, ','), std::back_inserter(names));
  }
  return names;
}

std::vector<std::string> command_names(std::span<const Command> commands) {
  std::vector<std::string> names;
  std::ranges::transform(commands, std::back_inserter(names), &Command::name);
  return names;
}

std::string version_text() {
  return "plantveil " PLANTVEIL_VERSION;
}

std::string overview(std::span<const Command> commands) {
  std::string text = help_entry("", fmt::format("plantveil: {}.", tagline), 0);
  text += "\nUsage: plantveil COMMAND [arguments]\n\nCommands:\n";
  for (const Command& command : commands) {
    text += help_entry("  " + command.name, sentence(command.summary), 14);
  }
  return text + "\n" +
         help_entry("",
                    fmt::format("`plantveil COMMAND --help` gives a command's options and an "
                                "example, and `plantveil --version` the version. {}",
                                exit_statuses),
                    0);
}

std::string help_text(const Command& command) {
  std::string text =
      help_entry("", sentence(command.summary), 0) + "\nUsage: " + usage_of(command) + "\n";
  for (const std::string& group : groups_of(command)) {
    std::string entries;
    for (const Option& option : command.options) {
      if (group_of(option) == group)
        entries += help_entry("  " + label_of(option), sentence(option.help), 26);
    }
    if (!entries.empty()) text += fmt::format("\n{}:\n{}", group, entries);
  }
  text += "\nExample:\n";
  for (const std::string& line : split(trimmed(command.example), '\n')) {
    text += "  " + line + "\n";
  }
  return text;
}

std::string manual_page(std::span<const Command> commands) {
  std::string page = fmt::format(
      ".\\\" -*- coding: UTF-8 -*-\n.TH PLANTVEIL 1 \"\" \"{}\"\n.SH NAME\nplantveil \\- {}\n"
      ".SH SYNOPSIS\n.nf\n",
      version_text(), tagline);
  for (const Command& command : commands) {
    page += roff(usage_of(command)) + "\n";
  }
  page += ".fi\n.SH COMMANDS\n";
  for (const Command& command : commands) {
    page += fmt::format(".SS {}\n{}\n", roff(command.name), roff(sentence(command.summary)));
    for (const std::string& group : groups_of(command)) {
      for (const Option& option : command.options) {
        if (group_of(option) != group) continue;
        page += fmt::format(".TP\n\\fB{}\\fR\n{}\n", roff(label_of(option)),
                            roff(sentence(option.help)));
      }
    }
    page += fmt::format(".PP\nExample:\n.IP\n.EX\n{}\n.EE\n", roff(trimmed(command.example)));
  }
  return page + fmt::format(".SH EXIT STATUS\n{}\n", exit_statuses);
}

std::string markdown_page(std::span<const Command> commands) {
  constexpr std::string_view table_head = "| Argument | Meaning |\n| --- | --- |\n";
  std::string page = fmt::format(
      "# Commands\n\n<!-- The build writes this page from the commands' help, as "
      "build/share/commands.md. -->\n\n`plantveil COMMAND --help` prints the same, with an "
      "example. Results go to standard output, and notes\nand warnings to standard error.\n{}\n"
      "[Files](files.md) describes models, mechanisms and tables.\n",
      exit_statuses);
  std::vector<std::string> shared_titles;
  std::map<std::string, std::string> shared_rows;
  for (const Command& command : commands) {
    page += fmt::format("\n## {}\n\n{}\n\n```text\n{}\n```\n\n{}", command.name,
                        sentence(command.summary), usage_of(command), table_head);
    std::vector<std::string> links;
    for (const Option& option : command.options) {
      const std::string row =
          fmt::format("| `{}` | {} |\n", label_of(option), sentence(option.help));
      if (!is_shared(option, commands)) {
        page += row;
        continue;
      }
      const std::string title = group_title(option);
      if (!shared_rows.contains(title)) shared_titles.push_back(title);
      if (shared_rows[title].find(row) == std::string::npos) shared_rows[title] += row;
      const std::string link =
          fmt::format("[{}](#{})", title, fmt::join(split(folded(title), ' '), "-"));
      if (std::ranges::count(links, link) == 0) links.push_back(link);
    }
    if (!links.empty()) page += fmt::format("\nMore arguments: {}.\n", listed(links));
  }
  for (const std::string& title : shared_titles) {
    page += fmt::format("\n## {}\n\n{}{}", title, table_head, shared_rows[title]);
  }
  return page;
}

std::string bash_completion(std::span<const Command> commands) {
  std::string cases;
  for (const Command& command : commands) {
    cases += fmt::format("      {}) words='{}' ;;\n", command.name,
                         fmt::join(option_names(command), " "));
  }
  return fmt::format(
      R"(# Bash completion for plantveil. What is no command or option completes as a file.
_plantveil() {{
  local word=${{COMP_WORDS[COMP_CWORD]}} words=
  if ((COMP_CWORD == 1)); then
    words='{} --help --version'
  elif [[ $word == -* ]]; then
    case ${{COMP_WORDS[1]}} in
{}    esac
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}}
complete -o default -F _plantveil plantveil
)",
      fmt::join(command_names(commands), " "), cases);
}

}  // namespace plantveil::cli
