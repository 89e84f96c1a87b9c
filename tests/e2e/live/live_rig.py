"""Real brokers, services and clients on loopback, for the tests of the live layer."""

import csv
import getpass
import io
import json
import os
import shutil
import signal
import socket
import subprocess
import threading
import time
import urllib.error
import urllib.request
from pathlib import Path

import paho.mqtt.client as mqtt

DEPLOY = Path(__file__).resolve().parents[3] / "deploy"
DURABLE = (DEPLOY / "mosquitto/durable.conf").read_text()
CHANNELS = ("y1", "y2", "u1")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def until(condition, describe=lambda: "", timeout=30):
    deadline = time.monotonic() + timeout
    while not condition():
        assert time.monotonic() < deadline, f"timed out\n{describe()}"
        time.sleep(0.01)


def records(table):
    """The rows of a CSV text as the messages that they stand for."""
    return [
        {
            name: (cell if name == "suspect" else float(cell)) if cell else None
            for name, cell in row.items()
        }
        for row in csv.DictReader(io.StringIO(table))
    ]


def table_of(samples):
    names = ["time", *CHANNELS]
    rows = [["" if s.get(name) is None else str(s[name]) for name in names] for s in samples]
    return "".join(",".join(row) + "\n" for row in [names, *rows])


def times(messages):
    return [message["time"] for message in messages]


def sample(at, **more):
    return {"time": at, "y1": 0.25, "y2": -0.5, "u1": 0.125} | more


class Process:
    def __init__(self, command, log, **options):
        self.command, self.log_path, self.options = command, log, options
        self.process = None

    def start(self):
        with self.log_path.open("a") as log:
            defaults = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
            self.process = subprocess.Popen(self.command, **(defaults | self.options))
        return self

    def log(self):
        return self.log_path.read_text()

    def says(self, words, count=1):
        until(lambda: self.log().count(words) >= count, lambda: f"for {words!r} in\n{self.log()}")
        return self

    def ends(self, status=0):
        assert self.process.wait(timeout=30) == status, self.log()
        return self

    def stop(self, status=0):
        self.process.terminate()
        return self.ends(status)

    def kill(self):
        assert self.process.poll() is None, self.log()
        self.process.kill()
        return self.ends(-signal.SIGKILL)


class Broker(Process):
    """Mosquitto. `settings` replace the documented ones, and `listener` the open listener."""

    def __init__(self, folder, settings=DURABLE, listener=None):
        program = shutil.which("mosquitto", path=os.environ["PATH"] + ":/usr/sbin")
        assert program, "these tests need Debian's mosquitto"
        folder.mkdir()
        self.port = free_port()
        listener = listener or "listener {port} 127.0.0.1\nallow_anonymous true"
        lines = [listener.format(port=self.port), f"user {getpass.getuser()}", settings]
        (folder / "conf").write_text("\n".join(lines) + "\n")
        super().__init__([program, "-c", "conf"], folder / "log", cwd=folder)

    def start(self):
        runs = self.log().count(" running\n") if self.process else 0
        return super().start().says(" running\n", runs + 1)

    def url(self, topic):
        return f"mqtt://127.0.0.1:{self.port}/{topic}"


class Service(Process):
    def __init__(self, command, log, **options):
        self.port = None
        if "--metrics" not in command:
            self.port = free_port()
            command = [*command, "--metrics", str(self.port)]
        super().__init__(command, log, **options)

    def get(self, path):
        """The status and the body, or (0, "") if nothing listens."""
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with direct.open(f"http://127.0.0.1:{self.port}{path}", timeout=10) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            with error:
                return error.code, error.read().decode()
        except urllib.error.URLError:
            return 0, ""

    def healthy(self):
        until(lambda: self.get("/health")[0] == 200, self.log)
        return self

    def metrics(self):
        lines = [line.rsplit(" ", 1) for line in self.get("/metrics")[1].splitlines()]
        return {name.removeprefix("plantveil_"): float(x) for name, x in lines if name[0] != "#"}

    def counts(self, name, value):
        until(lambda: self.metrics().get(name) == value, lambda: f"{self.metrics()}\n{self.log()}")

    def drops(self, reason, value):
        self.counts(f'dropped_total{{reason="{reason}"}}', value)


class Peer:
    """An independent client with a persistent session, which records what it subscribes to."""

    def __init__(self, broker, name, topics=(), login=None, ca=None):
        self.messages = []
        self.receipts = []
        self.posted = 0
        ready = threading.Event()
        self.client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, name, clean_session=False)
        self.client.on_connect = lambda client, *_: (
            client.subscribe([(topic, 1) for topic in topics]) if topics else ready.set()
        )
        self.client.on_subscribe = lambda *_: ready.set()
        self.client.on_message = lambda _c, _u, m: self.messages.append((m.topic, m.payload))
        self.client.on_publish = lambda _c, _u, number, *_: self.receipts.append(number)
        self.client.reconnect_delay_set(0.05, 0.2)
        if login:
            self.client.username_pw_set(*login)
        if ca:
            self.client.tls_set(str(ca))
        self.client.connect("127.0.0.1", broker.port)
        self.client.loop_start()
        assert ready.wait(30)

    def post(self, topic, message, **options):
        payload = message if isinstance(message, str | bytes) else json.dumps(message)
        self.client.publish(topic, payload, qos=1, **options)
        self.posted += 1

    def send(self, topic, messages, **options):
        """Returns once the broker has acknowledged all that was posted."""
        for message in messages:
            self.post(topic, message, **options)
        until(lambda: len(self.receipts) >= self.posted)

    def payloads(self, topic):
        return [payload.decode() for name, payload in list(self.messages) if name == topic]

    def distinct(self, topic):
        """Repeats are allowed only byte for byte, so two versions of one message both show."""
        return [json.loads(payload) for payload in dict.fromkeys(self.payloads(topic))]

    def gets(self, topic, count):
        until(lambda: len(set(self.payloads(topic))) >= count, lambda: self.messages[-5:])
        return self.distinct(topic)


class Rig:
    """Starts things in the test's folder, and ends all that it started."""

    def __init__(self, cli, mechanism, cleanup):
        self.cli, self.mechanism, self.cleanup = cli, mechanism, cleanup
        self.folder = cli.folder
        self.made = 0

    def name(self, kind):
        self.made += 1
        return f"{kind}{self.made}"

    def own(self, process):
        def end():
            if process.process:
                with process.process as running:
                    running.kill()

        self.cleanup.callback(end)
        return process

    def broker(self, *args, **options):
        return self.own(Broker(self.folder / self.name("broker"), *args, **options))

    def run(self, *args, **options):
        log = self.folder / self.name("log")
        return self.own(Service(self.cli.command(*args), log, cwd=self.folder, **options)).start()

    def mask(self, source, sink, *more, **options):
        return self.run("mask", self.mechanism, source, "-o", sink, *more, **options)

    def detect(self, source, sink, *more, **options):
        return self.run("detect", self.mechanism, source, "-o", sink, *more, **options)

    def peer(self, broker, *topics, **options):
        peer = Peer(broker, self.name("peer"), topics, **options)
        self.cleanup.callback(peer.client.loop_stop)
        self.cleanup.callback(peer.client.disconnect)
        return peer

    def simulated(self, steps):
        return records(self.cli("simulate", self.mechanism, "--steps", steps, "--seed", 1).stdout)

    def with_faults(self, steps):
        """y1 reads too high for 20 rows in each 100."""
        rows = self.simulated(steps)
        return [row | {"y1": row["y1"] + 8 * (50 <= row["time"] % 100 < 70)} for row in rows]

    def verdicts_from_file(self, masked, *options):
        return records(self.cli("detect", self.mechanism, *options, input=table_of(masked)).stdout)

    def events_from_file(self, model, table, *options):
        """Those that have ended."""
        self.cli("detect", model, "--events", "expected.json", *options, input=table)
        return [e for e in json.loads((self.folder / "expected.json").read_text()) if e["ended"]]

    def fleet(self, names):
        folder = self.folder / "fleet"
        folder.mkdir()
        for name in names:
            (folder / f"{name}.json").symlink_to(self.mechanism)
        return folder
