"""mask and detect as MQTT services, beside a bare libmosquitto relay on the same broker.

Every service runs with --state, so each sample is on disk before it is acknowledged. The broker,
the load and the services share this machine.
"""

import argparse
import contextlib
import functools
import getpass
import os
import re
import shutil
import socket
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from harness import PROGRAM, REACTOR, ROOT, header, row

Process = subprocess.Popen[bytes]


@dataclass
class Result:
    rate: float
    median: float
    tail: float


def megabytes(process: Process, field: str = "VmHWM") -> float:
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.findall(rf"{field}:\s*(\d+)", status)[0]) * 1024 / 1e6


def cpu_seconds(process: Process) -> float:
    fields = Path(f"/proc/{process.pid}/stat").read_text().rsplit(")", 1)[1].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


class Scene:
    """A new broker with the documented settings, and the processes on it."""

    def __init__(self, plants: int, cleanup: contextlib.ExitStack) -> None:
        self.plants, self.cleanup = plants, cleanup
        self.peer = PROGRAM.with_name("live_peer")
        # /tmp may be in memory, where a commit would cost nothing.
        self.folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(dir="/var/tmp")))
        self.started = 0
        design = [str(PROGRAM), "design", str(REACTOR), "-o", "m.json"]
        subprocess.run(design, cwd=self.folder, check=True, capture_output=True)
        (self.folder / "fleet").mkdir()
        for plant in range(plants):
            shutil.copy(self.folder / "m.json", self.folder / f"fleet/{plant}.json")

        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port: int = probe.getsockname()[1]
        (self.folder / "conf").write_text(
            f"listener {self.port} 127.0.0.1\nallow_anonymous true\nuser {getpass.getuser()}\n"
            + (ROOT / "deploy/mosquitto/durable.conf").read_text()
        )
        self.start("running", shutil.which("mosquitto") or "/usr/sbin/mosquitto", "-c", "conf")

    def start(self, ready: str, *command: object, stdin: IO[bytes] | None = None) -> Process:
        """Returns once the process has written the word `ready`."""
        self.started += 1
        log = self.folder / f"log{self.started}"
        with log.open("wb") as file:
            words = list(map(str, command))
            process = subprocess.Popen(
                words, cwd=self.folder, stdin=stdin, stdout=subprocess.PIPE, stderr=file
            )
        self.cleanup.enter_context(process)
        self.cleanup.callback(process.kill)
        while ready not in log.read_text():
            if process.poll() is not None:
                raise RuntimeError(log.read_text())
            time.sleep(0.05)
        return process

    def hop(self, kind: str, source: str, sink: str, *options: str) -> Process:
        if kind == "relay":
            return self.start("subscribed", self.peer, kind, self.port, source, sink)
        ends = [self.url(f"{source}/+"), "-o", self.url(f"{sink}/+")]
        state = ["--state", f"state{self.started}"]
        return self.start("subscribed", PROGRAM, kind, "fleet", *ends, *state, *options)

    def url(self, topic: str) -> str:
        return f"mqtt://127.0.0.1:{self.port}/{topic}"

    def chain(self, kinds: list[str]) -> list[Process]:
        topics = ["in", *["between"] * (len(kinds) - 1), "out"]
        return [self.hop(kind, *topics[i : i + 2]) for i, kind in enumerate(kinds)]

    def piped_chain(self) -> list[Process]:
        mask = [PROGRAM, "mask", "m.json", self.url("in/0"), "--state", "plant"]
        first = self.start("subscribed", *mask)
        detect = [PROGRAM, "detect", "m.json", "--state", "station"]
        return [first, self.start("", *detect, stdin=first.stdout)]

    def start_load(
        self, messages: int, batch: int = 1, rate: int = 0, answers: IO[bytes] | None = None
    ) -> Process:
        ends = [self.port, "in", "-" if answers else "out"]
        command = [self.peer, "load", *ends, self.plants, messages, batch, rate]
        return subprocess.Popen(list(map(str, command)), stdin=answers, stdout=subprocess.PIPE)

    def load(self, messages: int, rate: int = 0) -> Result:
        return result_of(self.start_load(messages, rate=rate))


def result_of(load: Process) -> Result:
    output = load.communicate()[0]
    if load.returncode != 0:
        raise RuntimeError("the load did not get an answer to every sample")
    return Result(*map(float, output.split()))


@contextlib.contextmanager
def scene_for(plants: int = 1) -> Iterator[Scene]:
    with contextlib.ExitStack() as cleanup:
        yield Scene(plants, cleanup)


def one_plant(options: argparse.Namespace) -> None:
    def saturated(kinds: list[str]) -> tuple[float, float]:
        """Messages a second, and the hops' own CPU time for each, in microseconds."""
        with scene_for() as scene:
            hops = scene.chain(kinds)
            rate = scene.load(options.messages).rate
            return rate, 1e6 * sum(map(cpu_seconds, hops)) / options.messages

    paths = [["relay"], ["mask"], ["detect"], ["relay", "relay"], ["mask", "detect"]]
    rounds = [[saturated(kinds) for kinds in paths] for _ in range(options.rounds)]
    medians = [statistics.median_low(column) for column in zip(*rounds, strict=True)]
    delays = [f"Median delay at {options.rate:,}/s (ms)", "99th percentile (ms)"]
    header("One plant", "Messages/s", "Against relays", "CPU per message (µs)", *delays)
    for kinds, (rate, cpu) in zip(paths, medians, strict=True):
        with scene_for() as scene:
            scene.chain(kinds)
            paced = scene.load(3 * options.rate, options.rate)
        ratio = rate / medians[paths.index(["relay"] * len(kinds))][0]
        speed = [f"{rate:,.0f}", f"{ratio:.2f}", f"{cpu:.0f}"]
        row(" → ".join(kinds), *speed, f"{paced.median:.2f}", f"{paced.tail:.2f}")


def fleets(options: argparse.Namespace) -> None:
    header(f"{options.plants:,} reactors", "Messages/s", "Peak memory (MB)", "CPU time (s)")
    cases: list[tuple[str, str, list[list[str]]]] = [
        ("relay", "relay", [[]]),
        ("mask", "mask", [[]]),
        ("one station", "detect", [[]]),
        ("two stations", "detect", [["--shard", "1/2"], ["--shard", "2/2"]]),
    ]
    for name, kind, shards in cases:
        with scene_for(options.plants) as scene:
            services = [scene.hop(kind, "in", "out", *shard) for shard in shards]
            rate = scene.load(options.messages).rate
            memory = " and ".join(f"{megabytes(service):.0f}" for service in services)
            cpu = " and ".join(f"{cpu_seconds(service):.1f}" for service in services)
            row(name, f"{rate:,.0f}", memory, cpu)


def long_run(options: argparse.Namespace, piped: bool) -> None:
    """The sensors send batches. A message for each sample after that is what takes the time."""
    batch = 100
    samples = options.piped_samples if piped else options.samples
    with scene_for() as scene:
        services = scene.piped_chain() if piped else scene.chain(["mask", "detect"])
        answers = services[-1].stdout if piped else None
        load = scene.start_load(samples // batch, batch, answers=answers)
        readings = []
        while load.poll() is None:
            time.sleep(0.2)
            readings.append([megabytes(service, "VmRSS") for service in services])
        rate = result_of(load).rate
    way = "in by the broker, on by pipes" if piped else "by the broker all the way"
    quarters = [f"Most memory in quarter {number} (MB)" for number in range(1, 5)]
    header(f"{samples:,} samples, {way}, at {rate:,.0f}/s", *quarters)
    for name, column in zip(["mask", "detect"], zip(*readings, strict=True), strict=True):
        parts = [column[i * len(column) // 4 : (i + 1) * len(column) // 4 + 1] for i in range(4)]
        row(name, *(f"{max(part):.1f}" for part in parts))


def main() -> None:
    parts: dict[str, Callable[[argparse.Namespace], None]] = {
        "one-plant": one_plant,
        "fleets": fleets,
        "long-run": functools.partial(long_run, piped=False),
        "piped-run": functools.partial(long_run, piped=True),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--messages", type=int, default=30_000, help="for each throughput")
    parser.add_argument("--rounds", type=int, default=3, help="of which the median is shown")
    parser.add_argument("--rate", type=int, default=500, help="messages a second, for the delay")
    parser.add_argument("--plants", type=int, default=1000)
    parser.add_argument("--samples", type=int, default=300_000, help="in the long run")
    parser.add_argument("--piped-samples", type=int, default=1_000_000, help="in the piped run")
    options = parser.parse_args()
    for name, part in parts.items():
        if options.only in (None, name):
            part(options)


if __name__ == "__main__":
    main()
