"""Output is whole or absent, and oversized input is refused under caps on memory and time."""

import os
import resource
import signal
import subprocess
import threading
from pathlib import Path

import pytest

HEADER = "y1,y2,u1\n"
ROWS = "6.9,13.7,50\n" * 30_000
MEBIBYTE = 2**20


@pytest.fixture
def mechanism(root):
    return root / "tests/formats/mechanism.json"


@pytest.fixture
def earlier(tmp_path):
    """An output file that must be the folder's only file, unchanged, after the test."""
    path = tmp_path / "out.csv"
    path.write_text("earlier")
    yield path
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [
        ("out.csv", "earlier")
    ]


def capped(kind, size):
    """Options for a run under one limit, and a limit of 20 s of CPU."""

    def set_limits():
        resource.setrlimit(kind, (size, size))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    return {"preexec_fn": set_limits, "env": os.environ | {"OPENBLAS_NUM_THREADS": "1"}}


def test_bad_input_keeps_the_earlier_file(cli, mechanism, earlier):
    message = cli.refusal("mask", mechanism, "-o", earlier, input=HEADER + ROWS + "1,2\n")
    assert "line 30002" in message


def test_a_full_disk_keeps_the_earlier_file(cli, mechanism, earlier):
    limit = capped(resource.RLIMIT_FSIZE, 100_000)
    result = cli("mask", mechanism, "-o", earlier, input=HEADER + ROWS, status=1, **limit)
    assert "left as it was" in result.stderr


def test_a_full_device_is_reported(cli, mechanism):
    result = cli("mask", mechanism, "-o", "/dev/full", input=HEADER + "1,2,3\n", status=1)
    assert "No space left" in result.stderr


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_keeps_the_earlier_file(cli, mechanism, earlier, stop):
    with subprocess.Popen(
        cli.command("mask", mechanism, "-o", earlier),
        stdin=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdin.write((HEADER + ROWS).encode())  # More than a pipe holds, so it has begun.
        process.stdin.flush()
        process.send_signal(stop)
        assert process.wait(60) == -stop


def test_a_closed_pipe_ends_the_command_quietly(cli, mechanism, tmp_path):
    cli("simulate", mechanism, "--steps", 20_000, "-o", "in.csv")
    command = cli.command("mask", mechanism, tmp_path / "in.csv")
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait(60)) == (b"", 1)


def test_the_input_is_never_overwritten(cli, mechanism, earlier):
    assert "overwrite" in cli.refusal("mask", mechanism, earlier, "-o", "./out.csv")
    assert "overwrite" in cli.refusal("detect", earlier, "-o", earlier)


def test_standard_output_by_name_is_appended_to(cli, mechanism, tmp_path):
    log = tmp_path / "log"
    log.write_text("earlier\n")
    with log.open("a") as file:
        streams = {"capture_output": False, "stdout": file}
        cli("mask", mechanism, "-o", "/dev/stdout", input=HEADER + "1,2,3\n", **streams)
    assert log.read_text().startswith("earlier\n" + HEADER)


def test_a_named_pipe_stays_one(cli, mechanism, tmp_path):
    fifo = tmp_path / "fifo"
    os.mkfifo(fifo)
    received = []
    reader = threading.Thread(target=lambda: received.append(fifo.read_text()), daemon=True)
    reader.start()
    cli("mask", mechanism, "-o", fifo, input=HEADER + "1,2,3\n")
    reader.join(60)
    assert received[0].startswith(HEADER)
    assert fifo.is_fifo()


OVERSIZED_MODELS = {
    "nesting": (lambda: '{"A": ' + "[" * 1_000_000, "nested"),
    "keys": (lambda: "{" + "".join(f'"k{n}": 0, ' for n in range(100_000)), "keys"),
    "values": (lambda: '{"A": [' + "[]," * 20_000_000 + "[]]}", "memory"),
    "channels": (lambda: f'{{"A": 0, "Q": 1, "R": 1, "private": 1, "C": {[1] * 50_000}}}', "limit"),
}


@pytest.mark.parametrize("kind", OVERSIZED_MODELS)
def test_an_oversized_model_is_refused(cli, kind):
    text, cause = OVERSIZED_MODELS[kind]
    limit = capped(resource.RLIMIT_AS, 500 * MEBIBYTE)
    assert cause in cli.refusal("detect", "-", "/dev/null", input=text(), **limit)


def test_an_oversized_file_is_refused_unread(cli, tmp_path):
    with (tmp_path / "huge.json").open("w") as file:
        file.truncate(2**31)
    limit = capped(resource.RLIMIT_AS, 500 * MEBIBYTE)
    assert "at most 1024 MiB" in cli.refusal("detect", "huge.json", **limit)


def test_an_oversized_table_is_refused(cli, mechanism):
    limit = capped(resource.RLIMIT_AS, 500 * MEBIBYTE)
    assert "longer than 4 MiB" in cli.refusal("mask", mechanism, "/dev/zero", **limit)
    assert "columns" in cli.refusal("mask", mechanism, input="y1,y2,u1" + ",x" * 10**6, **limit)


def test_memory_does_not_grow_with_the_rows(cli, mechanism):
    def peak_kibibytes(process):
        status = Path(f"/proc/{process.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0])

    command = cli.command("mask", mechanism)
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as process:
        process.stdin.write((HEADER + ROWS).encode())
        early = peak_kibibytes(process)
        process.stdin.write(ROWS.encode() * 30)
        assert peak_kibibytes(process) < early + 1024
    assert process.returncode == 0
