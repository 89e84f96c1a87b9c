"""What gateways send, in the shapes that their own sources and manuals give."""

import datetime
import json
import random
import time

import paho.mqtt.client as mqtt
import pysparkplug as sp
import pytest
from live_rig import CHANNELS, records, sample, table_of, times, until

START = 1_700_000_000


def iso(seconds):
    return f"{datetime.datetime.fromtimestamp(seconds, datetime.UTC):%Y-%m-%dT%H:%M:%S}"


def or_stale(value):
    """Beside a bad quality, a gateway still sends some number."""
    return 9 if value is None else value


@pytest.fixture
def raw(rig):
    return [row | {"time": START + row["time"]} for row in rig.simulated(40)]


def masked_file(rig, rows):
    """With the same seed, a service must give what the command gives for a clean table."""
    return records(rig.cli("mask", rig.mechanism, "--seed", 7, input=table_of(rows)).stdout)


def masking(rig, broker, source, *options, mapping=None):
    if mapping:
        (rig.folder / "map.json").write_text(json.dumps(mapping))
        options = [*options, "--map", "map.json"]
    return rig.mask(broker.url(source), broker.url("out"), "--seed", 7, *options).healthy()


def telegraf_opcua(row, chance):
    for i, name in enumerate(CHANNELS):
        good = row[name] is not None
        status = "The operation succeeded. StatusGood (0x0)" if good else "StatusBad (0x80000000)"
        stamp = int(row["time"]) * 10**9 + 12_000_000 + 3_000 * i
        yield (
            "in",
            f'opcua,id=ns\\=2;i\\={i} {name}={or_stale(row[name])},Quality="{status}" {stamp}\n',
        )


def one_field(row, chance):
    for name in chance.sample(CHANNELS, 3):
        yield "in", {"time": row["time"], name: row[name]}


def jittered_tags(row, chance):
    stamps = sorted((row["time"] + chance.uniform(-0.35, 0.35), name) for name in CHANNELS)
    for stamp, name in stamps:
        flag = 0 if row[name] is None else 192
        yield f"in/{name}", {"value": or_stale(row[name]), "ts": int(1000 * stamp), "quality": flag}
    yield "in/status", "online"


def kepware(row, chance):
    now = int(1000 * row["time"])
    values = [
        {
            "id": f"Line.PLC.{name}",
            "v": or_stale(row[name]),
            "q": row[name] is not None,
            "t": now + i,
        }
        for i, name in enumerate(("s1", *CHANNELS))
    ]
    yield "in", {"timestamp": now + 800, "values": values}


def tasmota(row, chance):
    energy = {"TotalStartTime": "2020-01-01T00:00:00", "u1": row["u1"]}
    sensor = {"y1": row["y1"], "y2": row["y2"]}
    yield "in", {"Time": iso(row["time"]), "AM2301": sensor, "ENERGY": energy, "TempUnit": "C"}


def zigbee2mqtt(row, chance):
    seen = {"last_seen": iso(row["time"]) + "Z", "linkquality": 87}
    yield "in/room", seen | {"y1": row["y1"], "y2": row["y2"]}
    yield "in/bridge/state", {"state": "online"}
    yield "in/valve", seen | {"u1": row["u1"]}


SHAPES = {
    telegraf_opcua: "in",
    one_field: "in",
    jittered_tags: "in/#",
    kepware: "in",
    tasmota: "in",
    zigbee2mqtt: "in/#",
}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_gives_the_samples_of_a_clean_table(rig, broker, raw, shape):
    raw[20]["y2"] = None
    tap, chance = rig.peer(broker, "out"), random.Random(1)
    plant = masking(rig, broker, SHAPES[shape])
    for row in raw:
        for topic, message in shape(row, chance):
            tap.post(topic, message)
    expected = masked_file(rig, raw)
    if shape is tasmota:  # A whole sample keeps its time as it is written.
        expected = [row | {"time": iso(row["time"])} for row in expected]
    assert tap.gets("out", len(raw)) == expected
    assert plant.get("/health")[0] == 200


def test_a_station_gives_verdicts_on_single_fields(rig, broker, raw):
    tap = rig.peer(broker, "verdict")
    rig.detect(broker.url("in"), broker.url("verdict")).healthy()
    tap.send("in", [message for row in raw for _, message in telegraf_opcua(row, None)])
    assert tap.gets("verdict", len(raw)) == rig.verdicts_from_file(raw)


def test_whole_samples_may_jitter(rig, broker):
    chance, tap = random.Random(2), rig.peer(broker, "verdict")
    ends = [broker.url(topic) for topic in ("in", "out", "verdict")]
    services = [rig.detect(*ends[1:]).healthy(), rig.mask(*ends[:2]).healthy()]
    stamps = [round(START + step + chance.uniform(-0.35, 0.35), 3) for step in range(300)]
    tap.send("in", map(sample, stamps))
    assert times(tap.gets("verdict", 300)) == stamps
    for service in services:
        service.counts("samples_total", 300)
        assert service.metrics()["gaps_total"] == 0


def test_bare_numbers_take_the_time_of_their_arrival(rig, broker):
    tap = rig.peer(broker, "out")
    plant = masking(rig, broker, "tank/sensor/+/state", "--period", 0.2)
    level = dict(zip(CHANNELS, (1000, 2000, 3000), strict=True))

    def has_enough():
        for name, value in (level | {"wifi": -60}).items():
            tap.send(f"tank/sensor/{name}/state", [f"{value:.2f}"])
        return len(tap.messages) >= 4

    until(has_enough)
    for message in tap.distinct("out")[1:]:
        assert message == pytest.approx(level | {"time": time.time()}, abs=100)
        assert message["time"] * 50 == pytest.approx(round(message["time"] * 50), abs=1e-3)
    assert plant.metrics()['dropped_total{reason="surplus"}'] > 0


def test_report_by_exception_is_held_for_a_time(rig, broker, raw):
    tap = rig.peer(broker, "out")
    plant = masking(rig, broker, "in", "--reorder-window", 0.1, mapping={"hold": {"u1": 7}})
    sent = [
        row if i in (0, 5, 30) else {k: row[k] for k in ("time", "y1", "y2")}
        for i, row in enumerate(raw)
    ]
    tap.send("in", sent)
    for i, row in reversed(list(enumerate(raw))):
        last = max(step for step in (0, 5, 30) if step <= i)
        raw[i] = row | {"u1": raw[last]["u1"] if i - last <= 7 else None}
    assert tap.gets("out", 40) == masked_file(rig, raw)
    assert "does not know that u1 may be held" in plant.log()


def test_held_values_go_on_by_the_clock(rig, broker):
    tap = rig.peer(broker, "out")
    masking(rig, broker, "in/#", "--period", 0.1, "--hold", 0.5, "--reorder-window", 0.05)
    tap.send("in/all", [sample(time.time())])
    stamps = times(tap.gets("out", 6))
    assert [round(10 * (stamp - stamps[0])) for stamp in stamps] == list(range(6))


def test_a_map_settles_names_times_and_flags(rig, broker, raw):
    mapping = {"channels": {"y1": "a/Temperature", "y2": "b/Temperature", "u1": "Pump.Speed"}}
    mapping |= {"time": "head/at", "quality": "st", "good": [0]}
    tap = rig.peer(broker, "out")
    masking(rig, broker, "in/+", mapping=mapping)
    raw[9]["y1"] = None
    for row in raw:
        head = {"head": {"at": row["time"]}, "time": "never"}
        tap.post("in/a", head | {"Temperature": or_stale(row["y1"]), "st": int(row["y1"] is None)})
        tap.post("in/b", head | {"Temperature": row["y2"], "Pump": {"Speed": row["u1"]}, "st": 0})
    assert tap.gets("out", len(raw)) == masked_file(rig, raw)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"channels": {"yy1": "a"}}', "Did you mean 'y1'?"),
        ('{"channels": {"y1": "a", "y2": "a"}}', "the same path"),
        ('{"chanels": {}}', "map.json: the key 'chanels' is unknown"),
        ('{"hold": {"y1": -1}}', "0 or more seconds"),
        ("y1 = a", "map.json"),
    ],
)
def test_a_bad_map_is_named(rig, broker, text, words):
    (rig.folder / "map.json").write_text(text)
    assert words in rig.cli.refusal("mask", rig.mechanism, broker.url("in"), "--map", "map.json")


def test_a_name_on_two_topics_is_not_guessed(rig, broker):
    plant = masking(rig, broker, "in/#")
    for topic in ("in/left/y1", "in/right/y1"):
        rig.peer(broker).send(topic, ["1.5"])
    plant.says("'y1' could be in/left/y1 or in/right/y1")
    until(lambda: plant.get("/health")[0] == 503)


def test_a_fleet_may_have_a_topic_for_each_tag(rig, broker, raw):
    tap = rig.peer(broker, "+/masked")
    rig.run("mask", rig.fleet("ab"), broker.url("+/raw/#"), "-o", broker.url("+/masked")).healthy()
    for row in raw[:5]:
        for name in CHANNELS:
            tap.post(f"b/raw/{name}", {"time": row["time"], "value": row[name]})
    assert times(tap.gets("b/masked", 5)) == times(raw[:5])


class Node:
    """A Sparkplug node with one device. pysparkplug makes its payloads."""

    def __init__(self, peer):
        self.peer, self.sequence, self.aliases = peer, 0, {}

    def send(self, kind, payload):
        device = "/plc" if kind.startswith("D") else ""
        self.peer.send(f"spBv1.0/site/{kind}/edge{device}", [payload.encode()])

    def numbered(self, make, seconds, metrics):
        self.sequence = (self.sequence + 1) % 256
        return make(int(1000 * seconds), self.sequence, tuple(metrics))

    def birth(self, row, aliases, life=0):
        self.sequence, self.aliases = 255, aliases
        self.send("NBIRTH", self.numbered(sp.NBirth, row["time"], [self.life(life)]))
        self.sequence = 0
        metrics = [
            sp.Metric(1000, f"Tank/{name}", self.kind(name), value=row[name], alias=alias)
            for name, alias in aliases.items()
        ]
        self.send("DBIRTH", self.numbered(sp.DBirth, row["time"], metrics))

    def data(self, row, names=("s1", *CHANNELS)):
        stamp = int(1000 * row["time"])
        metrics = [
            sp.Metric(stamp, None, self.kind(n), value=row[n], alias=self.aliases[n]) for n in names
        ]
        return self.numbered(sp.DData, row["time"], metrics)

    @staticmethod
    def kind(name):
        return sp.DataType.INT16 if name == "u1" else sp.DataType.DOUBLE

    @staticmethod
    def life(number):
        return sp.Metric(0, "bdSeq", sp.DataType.INT64, value=number)


ALIASES = {"y1": 1, "y2": 2, "u1": 3, "s1": 4}


def test_sparkplug_aliases_outlive_a_crash_and_numbers_wrap(rig, broker):
    raw = [row | {"time": START + row["time"], "u1": -3} for row in rig.simulated(300)]
    tap = rig.peer(broker, "out")
    node, plant = Node(tap), masking(rig, broker, "spBv1.0/site/#", "--state", "state")
    node.birth(raw[0], ALIASES)
    for i, row in enumerate(raw[1:], 1):
        message = node.data(row, ("y1", "y2", "s1") if i < 299 else CHANNELS)
        tap.post("spBv1.0/site/DDATA/edge/plc", message.encode())
        if i == 100:
            node.send("DDATA", message)
            plant.drops("duplicate", 1)
            plant.kill().start()
    assert tap.gets("out", 300) == masked_file(rig, raw)
    assert plant.metrics()["sequence_gaps_total"] == 0


@pytest.mark.parametrize("event", ["NDEATH", "DDEATH", "gap"])
def test_sparkplug_values_end_until_the_next_birth(rig, broker, raw, event):
    raw = [row | {"u1": 2, "s1": 5000.0} for row in raw]
    tap = rig.peer(broker, "out", "spBv1.0/site/NCMD/edge")
    node = Node(tap)
    plant = masking(rig, broker, "spBv1.0/site/DDATA/edge/plc", "--reorder-window", 0.1)
    node.birth(raw[0], ALIASES, life=7)
    node.send("NDEATH", sp.NDeath(None, node.life(6)))  # The will of an earlier connection.
    for row in raw[1:5]:
        node.send("DDATA", node.data(row, ("y1", "y2")))
    swapped = {"s1": 1, "y2": 2, "u1": 3, "y1": 4}
    if event == "NDEATH":
        node.send(event, sp.NDeath(None, node.life(7)))
    elif event == "DDEATH":
        node.send(event, sp.DDeath(int(1000 * raw[4]["time"]) + 100, node.sequence + 1))
    else:  # A birth is missed, in which the secret has taken a channel's alias.
        node.sequence, node.aliases = 1, swapped
        node.send("DDATA", node.data(raw[6]))
        until(lambda: any("NCMD" in topic for topic, _ in tap.messages))
        (request,) = (sp.NCmd.decode(data) for topic, data in tap.messages if "NCMD" in topic)
        assert [(m.name, m.value) for m in request.metrics] == [("Node Control/Rebirth", True)]
        plant.counts("sequence_gaps_total", 1)
    node.birth(raw[9], swapped, life=8)
    node.send("DDATA", node.data(raw[10]))
    assert tap.gets("out", 7) == masked_file(rig, raw[:5] + raw[9:11])


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_pysparkplugs_own_edge_node_is_followed(rig, broker, monkeypatch):
    # pysparkplug calls this, which did nothing in paho-mqtt 1.6 and is gone in 2.
    monkeypatch.setattr(mqtt.Client, "message_retry_set", lambda *_, **__: None, raising=False)
    tap = rig.peer(broker, "out")
    masking(rig, broker, "spBv1.0/#", "--period", 0.1, "--reorder-window", 0.05)

    def metric(name, value):
        return sp.Metric(sp.get_current_timestamp(), name, sp.DataType.FLOAT, value=value)

    node = sp.EdgeNode("site", "edge", [metric(name, 1000.0) for name in CHANNELS])
    node.connect("127.0.0.1", port=broker.port)
    rig.cleanup.callback(node.disconnect)
    tap.gets("out", 3)
    node.update([metric("y2", 2000.0)])
    until(lambda: tap.distinct("out")[-1]["y2"] > 1500)
    last = tap.distinct("out")[-1]
    assert [last[name] for name in CHANNELS] == pytest.approx([1000, 2000, 1000], abs=100)


def test_a_fitted_model_treats_messages_as_it_treats_their_log(rig, broker):
    """y2 is read twice in each step, and u1 in every third."""
    chance, readings = random.Random(3), []
    for row in rig.simulated(600):
        at = START + int(row["time"])
        readings += [(at, "y1", row["y1"]), (at, "s1", row["s1"] + chance.gauss(0, 0.1))]
        readings += [
            (at + shift, "y2", row["y2"] + chance.gauss(0, 0.1)) for shift in (-0.25, 0.25)
        ]
        readings += [(at, "u1", row["u1"])] * (at % 3 == 0)
    readings.sort()
    lines = [f"{at},{name},{value}\n" for at, name, value in readings]
    (rig.folder / "log.csv").write_text("time,tag,value\n" + "".join(lines))
    rig.cli("fit", "log.csv", "--private", "s1", "--inputs", "u1", "-o", "model.json")
    rig.cli("design", "model.json", "-o", "fitted.json")
    rig.mechanism = rig.folder / "fitted.json"
    table = rig.cli("mask", rig.mechanism, "log.csv", "--seed", 7).stdout
    expected = records(table.replace("NaN", ""))[:100]

    tap = rig.peer(broker, "out")
    plant = masking(rig, broker, "in/#")
    for at, name, value in readings[:600]:
        tap.post(f"in/{name}", {"time": at, "value": value})
    assert tap.gets("out", 100)[:100] == expected
    assert "may be held" not in plant.log()
