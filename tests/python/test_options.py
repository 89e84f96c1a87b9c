"""The command line and Python offer the same options, and each names them in its own way."""

import inspect
import re

import pandas as pd
import pytest

import plantveil as pv

# What only a process has: files to write, a way to print, and running as a service.
OF_A_PROCESS = {"output", "json", "verbose", "help"}
# Python has these in another form.
FORMS = {
    "assess": {"epsilons": "trade_off"},
    "simulate": {"fault_start": "fault", "fault_end": "fault"},
}
COMMANDS = ["protect", "fit", "design", "simulate", "mask", "detect", "assess"]


def flags_by_group(cli, command):
    groups = re.findall(r"^(\S.*):\n((?:  .*\n)+)", cli(command, "--help").stdout, re.MULTILINE)
    flag = re.compile(r"^  (?:-\w, )?--([\w-]+)", re.MULTILINE)
    return {title: {n.replace("-", "_") for n in flag.findall(text)} for title, text in groups}


def keywords(function):
    parameters = inspect.signature(function).parameters.values()
    return {
        parameter.name
        for parameter in parameters
        if parameter.default is not parameter.empty or parameter.kind is parameter.KEYWORD_ONLY
    }


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_and_its_function_take_the_same_options(cli, command):
    groups = flags_by_group(cli, command)
    flags = {FORMS.get(command, {}).get(name, name) for name in groups["Options"] - OF_A_PROCESS}
    ours = keywords(getattr(pv, command))
    assert flags <= ours
    assert ours <= set().union(*groups.values())


def test_the_readers_take_the_same_options(cli):
    assert flags_by_group(cli, "fit")["Table options"] == keywords(pv.read_log)
    assert flags_by_group(cli, "design")["Model options"] - {"discrete"} == keywords(pv.read_plant)


def test_both_show_the_default_of_the_library(cli):
    default = inspect.signature(pv.design).parameters["epsilon"].default
    assert f"raise that rate (default: {default})" in " ".join(
        cli("design", "--help").stdout.split()
    )


def test_a_message_names_the_option_as_the_caller_does(cli, examples, reactor):
    assert "--max-evaluations is 0" in cli.refusal(
        "design", examples / "reactor.json", "--max-evaluations", 0
    )
    with pytest.raises(ValueError, match=r"^max_evaluations is 0"):
        pv.design(reactor, max_evaluations=0)


def test_a_repeated_row_gets_the_noise_that_it_had(mechanism, record):
    twice = record.iloc[[*range(20), 19, *range(20, 40)]]
    masked = pv.mask(mechanism, twice)
    pd.testing.assert_series_equal(masked.iloc[19], masked.iloc[20])
