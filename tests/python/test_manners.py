"""How the package behaves in a program or a notebook."""

import ast
import inspect
import json
import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import plantveil as pv

pytestmark = pytest.mark.filterwarnings("ignore::plantveil.PlantveilWarning")


def test_long_calls_let_other_threads_run_and_stop_on_ctrl_c(examples):
    package_folder = Path(pv.__file__).parent.parent
    command = [
        sys.executable,
        Path(__file__).with_name("interrupted.py"),
        examples / "reactor.json",
    ]
    environment = os.environ | {"PYTHONPATH": str(package_folder)}
    stopped = json.loads(subprocess.check_output(command, env=environment, timeout=600))
    assert stopped == dict.fromkeys(["design", "assess", "simulate", "fit", "run"], True)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "steam"}, "stream"),
        ({"epsilon": "much"}, "epsilon is 'much', but must be a number"),
        ({"method": "window", "horizon": 2.5}, "whole number"),
        ({"max_distortion": {"y9": 1}}, "y9"),
        ({"method": "paper", "false_alarm": 0.1, "epsilon": 0.9}, "epsilon"),
    ],
)
def test_a_bad_option_is_a_value_error(reactor, options, words):
    with pytest.raises(ValueError, match=words):
        pv.design(reactor, **options)


def test_bad_files_are_value_errors_and_a_full_disk_is_an_os_error(mechanism, tmp_path):
    with pytest.raises(ValueError, match=r"absent\.json"):
        pv.read_plant(tmp_path / "absent.json")
    mechanism.save(tmp_path / "m.json")
    (tmp_path / "cut.json").write_bytes((tmp_path / "m.json").read_bytes()[:-200])
    with pytest.raises(ValueError, match=r"cut\.json"):
        pv.read_mechanism(tmp_path / "cut.json")
    with pytest.raises(OSError, match="No space"):
        mechanism.save("/dev/full")


def test_a_broken_promise_is_a_warning(examples):
    with pytest.warns(pv.PlantveilWarning) as caught:
        design = pv.design(examples / "slow_room.json", method="paper")
    assert design.false_alarm_rate > 0.03
    assert [str(warning.message) for warning in caught] == design.warnings


def test_a_design_shows_its_figures_in_a_notebook_and_names_stay_text(reactor):
    design = pv.design(reactor.replace(name="<b>&", outputs=["<i>", "y2"]))
    shown = "".join(ElementTree.fromstring(design._repr_html_().replace("<br>", " ")).itertext())
    for expected in ("<b>&", "<i>", f"{design.leakage:.3f}", f"{design.false_alarm_rate:.2%}"):
        assert expected in shown
    assert "s1 is not hidden" in shown
    assert f"knowing <i>{design.to_dict()['known_channel']['r2']:.1%}" in shown


def test_a_report_is_shown_in_a_frame_of_its_own(mechanism):
    report = pv.report(pv.assess(mechanism, steps=20_000))
    assert report._repr_html_().startswith("<iframe")
    assert "<script" not in report._repr_html_()
    assert "<script" in report.html


def test_everything_public_has_a_docstring():
    for name in pv.__all__:
        public = getattr(pv, name)
        members = vars(public).items() if inspect.isclass(public) else []
        for member, value in [(name, public), *members]:
            assert member.startswith("_") or value.__doc__, f"{name}.{member}"


def test_the_stub_names_what_the_compiled_module_has():
    stub = ast.parse((Path(pv.__file__).parent / "_core.pyi").read_text())
    declared = {node.name for node in stub.body if hasattr(node, "name")}
    declared |= {node.target.id for node in stub.body if isinstance(node, ast.AnnAssign)}
    assert declared == {name for name in dir(pv._core) if not name.startswith("_")}
