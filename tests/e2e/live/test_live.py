"""mask and detect over a real broker: ends, payloads, awkward messages, fleets and operation."""

import json
import subprocess
from pathlib import Path

import pytest
from live_rig import CHANNELS, records, sample, table_of, times, until


def test_verdicts_over_two_brokers_equal_those_from_a_file(rig, broker):
    outside = rig.broker().start()
    tap = rig.peer(outside, "#")
    window = ["--reorder-window", 0.1]
    station = rig.detect(outside.url("data"), outside.url("verdict"), *window).healthy()
    plant = rig.mask(broker.url("data"), outside.url("data"), *window).healthy()
    raw = rig.simulated(300)
    del raw[100:105]
    raw[150]["y1"] = "Bad"
    raw[160] |= dict.fromkeys(CHANNELS)
    rig.peer(broker).send("data", raw)

    masked, verdicts = tap.gets("data", len(raw)), tap.gets("verdict", len(raw))
    assert times(masked) == times(raw)
    assert {tuple(message) for message in masked} == {("time", *CHANNELS)}
    assert masked[150]["y1"] is None
    assert verdicts == rig.verdicts_from_file(masked)
    assert verdicts[-1]["z"] > 0
    plant.stop()
    station.stop()


def test_files_and_pipes_mix_with_brokers(rig, broker):
    (rig.folder / "raw.csv").write_text(table_of(rig.simulated(500)))
    masked = rig.cli("mask", rig.mechanism, "raw.csv", "--seed", 7).stdout
    verdicts = rig.cli("detect", rig.mechanism, input=masked).stdout
    tap = rig.peer(broker, "verdict")
    to_file = rig.detect(broker.url("masked"), "out.csv").healthy()
    to_pipe = rig.detect(broker.url("masked"), "-", stdout=subprocess.PIPE, text=True).healthy()

    rig.cli("mask", rig.mechanism, "raw.csv", "--seed", 7, "-o", broker.url("masked"))
    until(lambda: records((rig.folder / "out.csv").read_text()) == records(verdicts), to_file.log)
    to_pipe.counts("sent_total", 500)
    assert records(to_pipe.stop().process.stdout.read()) == records(verdicts)
    rig.cli("detect", rig.mechanism, "-o", broker.url("verdict"), input=masked)
    assert tap.gets("verdict", 500) == records(verdicts)


def test_pipe_is_published_row_by_row(rig, broker):
    tap = rig.peer(broker, "masked")
    plant = rig.mask("-", broker.url("masked"), stdin=subprocess.PIPE, text=True, bufsize=1)
    plant.process.stdin.write("y1,y2,u1\n1,2,3\n4,5,6\n")
    assert times(tap.gets("masked", 2)) == [0, 1]
    plant.stop()


def as_telegraf(row):
    fields = {name: row[name] for name in (*CHANNELS, "s1")}
    return {"name": "m", "tags": {"site": "x"}, "fields": fields, "timestamp": int(row["time"])}


def as_lines(row):
    return "\n".join(f"m,site=x {name}={row[name]} {int(row['time']) * 10**9}" for name in CHANNELS)


def from_telegraf(payload):
    message = json.loads(payload)
    return {"time": message["timestamp"]} | message["fields"]


def from_line(payload):
    _, fields, time = payload.split(" ")
    pairs = (field.split("=") for field in fields.split(","))
    return {"time": int(time) / 10**9} | {name: float(value) for name, value in pairs}


@pytest.mark.parametrize(
    ("name", "write", "read"),
    [("telegraf", as_telegraf, from_telegraf), ("influx", as_lines, from_line)],
)
def test_other_payloads_fit_on_either_side(rig, broker, name, write, read):
    raw = [row | {"time": 1700000000 + row["time"]} for row in rig.simulated(50)]
    expected = records(rig.cli("mask", rig.mechanism, "--seed", 7, input=table_of(raw)).stdout)
    tap = rig.peer(broker, "masked", "verdict")
    rig.detect(broker.url("masked"), broker.url("verdict"), "--format", name).healthy()
    rig.mask(broker.url("raw"), broker.url("masked"), "--format", name, "--seed", 7).healthy()
    tap.send("raw", map(write, raw))
    until(lambda: len(tap.messages) == 100)
    assert [read(payload) for payload in tap.payloads("masked")] == expected
    assert read(tap.payloads("verdict")[-1]) == rig.verdicts_from_file(expected)[-1]
    assert not any("site" in payload for payload in tap.payloads("masked"))


@pytest.mark.parametrize("command", ["mask", "detect"])
def test_swapped_repeated_and_lost_messages(rig, broker, command):
    tap = rig.peer(broker, "out")
    service = getattr(rig, command)(broker.url("in"), broker.url("out"), "--reorder-window", 0.5)
    service.healthy()
    tap.send("in", map(sample, [1, 2, 4, 3, 3, 7]))
    assert times(tap.gets("out", 5)) == [1, 2, 3, 4, 7]
    service.drops("duplicate", 1)
    service.counts("gaps_total", 1)
    service.counts("missed_steps_total", 2)
    tap.send("in", [sample(5)])
    service.drops("late", 1)
    assert len(tap.messages) == 5


def test_bad_messages_are_counted_and_no_raw_value_leaves(rig, broker):
    secret = 7318.46521
    tap = rig.peer(broker, "out")
    tap.send("in", [sample(0)], retain=True)
    plant = rig.mask(broker.url("in"), broker.url("out"), "--state", "state").healthy()
    malformed = [f'{{"time": 1, "y1": {secret}', f"{secret}", f"m y1={secret}x 1", b"\xff\x00\x01"]
    malformed += [sample(f"at {secret}"), {"time": 1, f"{secret}": secret}, "[" * 100_000]
    tap.send("in", [*malformed, sample(1, pad="x" * 2**20), {"y1": secret}])
    tap.send("in", [sample(1, y1=secret, s1=secret), sample(2, y1=1e300, y2=f"Bad {secret}")])

    first, second = tap.gets("out", 2)
    assert first["time"] == 1
    assert 0 < abs(first["y1"] - secret) < 100
    assert (second["y1"], second["y2"]) == (None, None)
    plant.drops("malformed", len(malformed))
    plant.drops("oversized", 1)
    plant.drops("untimed", 1)
    plant.counts("withheld_values_total", 1)
    metrics = plant.get("/metrics")[1]
    plant.stop()
    assert "malformed" in plant.log()
    assert "7318.465" not in plant.log() + metrics + "".join(tap.payloads("out"))


def test_untimed_samples_are_numbered_on_request(rig, broker):
    tap = rig.peer(broker, "out")
    rig.mask(broker.url("in"), broker.url("out"), "--untimed").healthy()
    tap.send("in", [sample(None)] * 3)
    assert times(tap.gets("out", 3)) == [0, 1, 2]


def test_silence_is_reported(rig, broker):
    tap = rig.peer(broker, "status")
    options = ["--silence", 0.5, "--status-topic", "status"]
    station = rig.detect(broker.url("in"), broker.url("out"), *options).healthy()
    station.says("went silent")
    station.counts("silent", 1)
    tap.send("in", [sample(1)])
    station.says("came back").says("went silent", 2)
    until(lambda: tap.payloads("status") == ['{"silent":1}', '{"silent":0}', '{"silent":1}'])


def test_feedback_is_refused(rig, broker):
    same = broker.url("data")
    assert "feed back" in rig.cli.refusal("mask", rig.mechanism, same, "-o", same)

    # Two addresses of one broker show only when a message comes round.
    listeners = "listener {port} 127.0.0.1\nlistener {port} 127.0.0.2\nallow_anonymous true"
    twofold = rig.broker(listener=listeners).start()
    plant = rig.mask(twofold.url("data"), twofold.url("data").replace(".1:", ".2:")).healthy()
    rig.peer(twofold).send("data", [sample(1)])
    assert "feeds back" in plant.ends(2).log()


def test_fleet_is_split_with_each_plant_on_one_station(rig, broker):
    names = [f"unit{i}" for i in range(8)]
    fleet, tap = rig.fleet(names), rig.peer(broker, "+/masked", "+/verdict")
    raw = rig.simulated(60)

    def station(shard, state):
        ends = [broker.url("+/masked"), "-o", broker.url("+/verdict")]
        return rig.run("detect", fleet, *ends, "--shard", shard, "--state", state).healthy()

    def run_until(end):
        for name in names:
            tap.send(f"{name}/raw", raw[end - 30 : end])
        for name in names:
            masked = tap.gets(f"{name}/masked", end)
            assert tap.gets(f"{name}/verdict", end) == rig.verdicts_from_file(masked)

    first = station("1/1", "one")
    plant = rig.run("mask", fleet, broker.url("+/raw"), "-o", broker.url("+/masked")).healthy()
    run_until(30)
    tap.send("stranger/raw", raw[:1])
    plant.drops("unknown_plant", 1)
    assert len({tap.payloads(f"{name}/masked")[0] for name in names}) == len(names)

    # The guide's way to add a station: the plants that move go on where they stood.
    first.stop()
    subprocess.run(["cp", "-a", "one", "two"], cwd=rig.folder, check=True)
    stations = [station("1/2", "one"), station("2/2", "two")]
    run_until(60)
    until(lambda: sum(s.metrics()["received_total"] for s in stations) == 30 * len(names))
    assert all(s.metrics()["samples_total"] > 0 for s in stations)
    assert all(len(tap.payloads(f"{name}/verdict")) == 60 for name in names)


def test_fleet_can_write_one_table(rig, broker):
    rig.run("detect", rig.fleet("ab"), broker.url("in/#"), "-o", "out.csv").healthy()
    rig.peer(broker).send("in/b", [sample(1)])
    until(lambda: (rig.folder / "out.csv").read_text().startswith("plant,time,z,alarm\nb,1,"))


def listening_addresses(process):
    sockets = {str(link.readlink()) for link in Path(f"/proc/{process.pid}/fd").iterdir()}
    rows = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()[1:]]
    return [row[1] for row in rows if row[3] == "0A" and f"socket:[{row[9]}]" in sockets]


def test_metrics_are_off_by_default_and_on_loopback(rig, broker):
    quiet = rig.detect(broker.url("in"), "-", "--metrics", "").says("subscribed")
    assert listening_addresses(quiet.process) == []
    station = rig.detect(broker.url("in"), "-").says("subscribed")
    assert listening_addresses(station.process) == [f"0100007F:{station.port:04X}"]
    assert station.get("/conf")[0] == 404
    taken = rig.cli.refusal("detect", rig.mechanism, broker.url("in"), "--metrics", station.port)
    assert "cannot listen" in taken


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--format", "xml"], "json, telegraf or influx"),
        (["--reorder-window", "-1"], "--reorder-window"),
        (["--spool-limit", "0"], "--spool-limit"),
        (["--shard", "1/2"], "fleet"),
        (["--metrics", "http"], "--metrics"),
        (["--sink-ca", "ca.crt"], "mqtts://"),
        (["--sink-password-file", "password"], "USER@"),
    ],
)
def test_bad_options_are_named(rig, broker, options, words):
    ends = [broker.url("in"), "-o", broker.url("out")]
    assert words in rig.cli.refusal("detect", rig.mechanism, *ends, *options)
