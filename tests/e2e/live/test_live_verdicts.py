"""Events, and verdicts that are made at the plant."""

import csv
import json

import pytest
from live_rig import records, table_of, until


@pytest.fixture
def raw(rig):
    return [row | {"time": int(row["time"])} for row in rig.with_faults(200)]


def lines_of(path):
    return path.read_text().splitlines()


def test_an_event_is_published_at_its_start_and_at_its_end(rig, broker, raw, examples):
    model, rule = examples / "reactor.json", ["--rule", "cusum,level"]
    tap = rig.peer(broker, "verdict", "events")
    ends = [broker.url("in"), "-o", broker.url("verdict"), "--events", broker.url("events")]
    station = rig.run("detect", model, *ends, *rule, "--state", "state").healthy()
    expected = rig.events_from_file(model, table_of(raw), *rule)
    longest = max(expected, key=lambda event: event["alarms"])
    middle = (longest["start_row"] + longest["end_row"]) // 2
    tap.send("in", raw[:middle])
    tap.gets("verdict", middle)
    until(lambda: any(event["start"] == longest["start"] for event in tap.distinct("events")))
    assert not tap.distinct("events")[-1]["ended"]

    station.kill().start()
    tap.send("in", raw[middle:])
    events = tap.gets("events", 2 * len(expected))[: 2 * len(expected)]
    assert events[1::2] == expected
    assert [event["start"] for event in events[::2]] == [event["start"] for event in expected]
    assert "y1" in {event["sensors"][0]["sensor"] for event in expected}

    station.stop()
    assert "--new-mechanism" in rig.cli.refusal("detect", model, *ends, "--state", "state")


@pytest.mark.parametrize("name", ["events.csv", "events.jsonl"])
@pytest.mark.parametrize("sink", ["file", "broker"])
def test_a_file_gets_each_event_once(rig, broker, raw, name, sink):
    raw = raw[:151]  # It ends at the onset of a fault.
    rig.cli("detect", rig.mechanism, "--events", f"whole-{name}", input=table_of(raw))
    *expected, unfinished = lines_of(rig.folder / f"whole-{name}")
    out = "out.csv" if sink == "file" else broker.url("out")
    station = rig.detect(broker.url("in"), out, "--events", name, "--state", "state").healthy()
    sensor = rig.peer(broker)
    sensor.send("in", raw[:100])
    station.counts("sent_total", 100)
    station.kill().start()
    sensor.send("in", raw[100:])
    station.counts("samples_total", 51)
    station.stop()
    assert lines_of(rig.folder / name) == expected

    rig.cli(
        "detect",
        rig.mechanism,
        "-o",
        out if sink == "broker" else "-",
        "--events",
        name,
        "--state",
        "state",
        input=table_of(raw),
    )
    assert lines_of(rig.folder / name) == [*expected, unfinished]


@pytest.mark.parametrize(
    ("events", "words"),
    [
        ("mqtt://127.0.0.1:{port}/out", "one topic"),
        ("mqtt://127.0.0.1:{port}/in", "feed back"),
        ("mqtt://127.0.0.1:{port}/+", "only in a fleet"),
        ("mqtt://127.0.0.1:{other}/events", "sink's broker"),
        ("events.json", ".jsonl"),
    ],
)
def test_a_bad_place_for_events_is_refused(rig, broker, events, words):
    events = events.format(port=broker.port, other=rig.broker().port)
    ends = [broker.url("in"), "-o", broker.url("out"), "--events", events]
    assert words in rig.cli.refusal("detect", rig.mechanism, *ends)


@pytest.mark.parametrize(
    ("name", "blame"),
    [
        ("json", '"alarm":1,"suspect":"y1"}'),
        ("telegraf", '"alarm":1,"suspect":"y1"}'),
        ("influx", ',alarm=1,suspect="y1" '),
    ],
)
def test_a_station_without_models_serves_a_fleet(rig, broker, raw, sharing, name, blame):
    rig.mechanism = sharing
    table = rig.cli("mask", sharing, input=table_of(raw)).stdout
    tap = rig.peer(broker, "+/masked", "+/verdict", "+/events")
    ends = [broker.url("+/masked"), "-o", broker.url("+/verdict")]
    options = ["--events", broker.url("+/events"), "--reorder-window", 0.1, "--state", "s"]
    station = rig.run("detect", "none", *ends, *options).healthy()
    ends = [broker.url("+/raw"), "-o", broker.url("+/masked"), "--format", name]
    rig.run("mask", rig.fleet("ab"), *ends, "--state", "p").healthy()
    tap.send("a/raw", raw[:60])
    tap.gets("a/verdict", 60)
    station.kill().start()
    tap.send("a/raw", raw[60:])
    tap.send("b/raw", raw)

    expected = rig.events_from_file("none", table)
    assert "y1" in {event["sensors"][0]["sensor"] for event in expected}
    for plant in "ab":
        verdicts = tap.gets(f"{plant}/verdict", len(raw))
        assert [v["alarm"] for v in verdicts] == [row["alarm"] for row in records(table)]
        events = tap.gets(f"{plant}/events", 2 * len(expected))
        assert events[1::2] == [event | {"plant": plant} for event in expected]
    released = "\n".join(tap.payloads("a/masked"))
    assert blame in released
    assert "y1" not in released.replace(blame, "")
    assert "malformed" not in station.log()


def test_a_suspect_that_waits_behind_a_gap_outlives_a_crash(rig, broker):
    ends = [broker.url("+"), "-o", "out.csv", "--events", "events.csv", "--period", 1]
    station = rig.run("detect", "none", *ends, "--state", "s", "--reorder-window", 1).healthy()
    lines = ["m alarm=0 0", 'm alarm=1,suspect="a \\"b\\", c" 2000000000', "m alarm=0 3000000000"]
    rig.peer(broker).send("north", lines)
    station.counts("received_total", 3)
    station.kill().start()
    until(lambda: len(lines_of(rig.folder / "events.csv")) == 2, station.log)
    (event,) = csv.DictReader(lines_of(rig.folder / "events.csv"))
    assert (event["plant"], event["start"], event["sensor_1"]) == ("north", "2", 'a "b", c')
    assert lines_of(rig.folder / "out.csv")[:2] == ["plant,time,z,alarm", "north,0,,0"]


def test_a_table_of_verdicts_goes_to_a_broker(rig, broker, raw, sharing):
    table = rig.cli("mask", sharing, input=table_of(raw)).stdout
    expected = rig.events_from_file(sharing, table)
    tap = rig.peer(broker, "events")
    ends = ["-o", broker.url("verdict"), "--events", broker.url("events")]
    rig.cli("detect", sharing, *ends, input=table)
    assert tap.gets("events", 2 * len(expected))[1::2] == expected


def test_a_station_without_a_model_refuses_samples_without_verdicts(rig, broker, raw):
    station = rig.run("detect", "none", broker.url("in")).healthy()
    rig.peer(broker).send("in", map(json.dumps, raw[:3]))
    until(lambda: "not found: alarm" in station.get("/health")[1], station.log)
