"""Help, suggestions and the reference page, for every command."""

import re
import subprocess

import pytest


@pytest.fixture(scope="module")
def helps(module_cli):
    """Each command's help text, by name."""
    names = re.findall(r"^  ([a-z-]+)  ", module_cli("--help").stdout, re.MULTILINE)
    assert {"mask", "detect"} <= set(names)
    return {name: module_cli(name, "--help").stdout for name in names}


def flags_in(help_text):
    return set(re.findall(r"^  (?:-\w, )?(--[\w-]+)", help_text, re.MULTILINE))


def test_the_reference_page_has_exactly_the_flags_of_each_command(helps, root):
    page = (root / "docs/commands.md").read_text()
    sections = dict(re.findall(r"^## (.+)\n((?:(?!## ).*\n)*)", page, re.MULTILINE))

    def flags_of(section):
        cells = re.findall(r"^\| (`.*?) \|", section, re.MULTILINE)
        return set(re.findall(r"--[\w-]+", " ".join(cells)))

    for name, text in helps.items():
        documented = flags_of(sections[name])
        for title, section in sections.items():
            if f"[{title}](#" in sections[name]:
                documented |= flags_of(section)
        assert documented == flags_in(text), f"{name}: copy build/share/commands.md to docs/"


def test_the_manual_page_and_the_completion_know_every_flag(helps, program):
    share = program.parent.parent / "share"
    if not (share / "plantveil.bash").is_file():
        pytest.skip("needs the build folder, with the target plantveil_manual")
    manual = (share / "plantveil.1").read_text().replace("\\-", "-")
    for name, text in helps.items():
        script = f"""source {share}/plantveil.bash; COMP_WORDS=(plantveil {name} --); COMP_CWORD=2
                     _plantveil; echo "${{COMPREPLY[@]}}" """
        offered = subprocess.check_output(["bash", "-c", script], text=True).split()
        assert set(offered) == flags_in(text) | {"--help"}
        assert all(flag in manual for flag in flags_in(text))


def test_version(cli):
    assert re.fullmatch(r"plantveil \d+\.\d+\.\d+\n", cli("--version").stdout)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Commands:"),
        (["maks"], "Did you mean 'mask'?"),
        (["detect", "m", "--false-alram", "0.1"], "Did you mean '--false-alarm'?"),
        (["mask", "m", "-seed", "1"], "Did you mean '--seed'?"),
        (["mask"], "MECHANISM is required"),
        (["mask", "a", "b", "c"], "not expected"),
        (["mask", "m", "--seed"], "--seed"),
        (["mask", "m", "--seed", "-1"], "whole number"),
        (["mask", "m", "--seed", "1", "--seed", "2"], "--seed"),
        (["detect", "m", "--false-alarm", "0,01"], "needs a number"),
        (["mask", "m", "--decimal", "coma"], "Did you mean 'comma'?"),
        (["mask", "absent.json"], "absent.json: cannot be read"),
        (["simulate", ".", "--steps", "1"], "folder"),
    ],
)
def test_bad_usage_is_explained(cli, arguments, message):
    result = cli(*arguments, status=2)
    assert message in result.stderr
    assert result.stdout == ""
