"""Brokers with limits or of MQTT 3.1.1, and the faults that could lose data without a word."""

import datetime
import json
import struct
import subprocess

import pytest
from live_rig import DURABLE, records, sample, table_of, times, until
from scripted_broker import OldBroker, Scripted


@pytest.fixture
def scripted(rig):
    def start(**script):
        broker = Scripted(**script)
        rig.cleanup.callback(broker.close)
        return broker

    return start


def samples(first, end):
    return [sample(time) for time in range(first, end)]


def unhealthy(service, words):
    until(
        lambda: service.get("/health")[0] == 503 and words in service.get("/health")[1], service.log
    )
    return service.get("/health")[1]


@pytest.mark.parametrize("beyond", ["refuse", "ignore", "dismiss"])
def test_a_limited_rate_delays_samples_and_loses_none(rig, broker, scripted, beyond):
    tap = rig.peer(broker, "verdict")
    rig.detect(broker.url("masked"), broker.url("verdict")).healthy()
    quota = b"\x21" + struct.pack(">H", 100)
    limited = scripted(rate=100, beyond=beyond, properties=quota, forward=tap.post)
    raw = table_of(rig.simulated(250))
    result = rig.cli("mask", rig.mechanism, "-o", limited.url("masked"), input=raw, timeout=30)
    assert "rate" in result.stderr
    assert times(tap.gets("verdict", 250)) == list(range(250))
    assert limited.offered < 500


def test_a_message_just_over_the_packet_size_is_a_clear_error(rig):
    def run(limit, status):
        broker = rig.broker(f"max_packet_size {limit}").start()
        ends = ["--seed", 1, "-o", broker.url("out")]
        return rig.cli("mask", rig.mechanism, *ends, input=table_of([sample(1)]), status=status)

    size = int(run(50, 2).stderr.split("a message takes ")[1].split()[0])
    for limit in range(size - 4, size):
        assert f"maximum packet size is {limit}" in run(limit, 2).stderr
    run(size, 0)


def test_a_shorter_session_is_told(rig, scripted):
    broker = scripted(properties=b"\x11" + struct.pack(">I", 7200))
    rig.detect(broker.url("in"), "-", "--state", "state").says("session for only 7200 s")


def test_the_brokers_reason_for_a_disconnection_is_given(rig, scripted):
    station = rig.detect(scripted(farewell=0x8E).url("in"), "-", "--source-client-id", "north")
    station.says("Session taken over. Does another client use the id north?")


def test_two_stations_with_one_id_say_so(rig, broker):
    stations = [rig.detect(broker.url("in"), "-", "--source-client-id", "twin") for _ in range(2)]
    until(lambda: any("use the id twin?" in station.log() for station in stations))
    until(lambda: any("keeps ending" in station.get("/health")[1] for station in stations))
    assert " as twin " in broker.log()
    stations[0].stop()
    ends = [broker.url("in"), "-o", broker.url("out"), "--source-client-id=a", "--sink-client-id=a"]
    assert "its own id" in rig.cli.refusal("mask", rig.mechanism, *ends)


def test_an_unknown_plant_is_named(rig, broker):
    station = rig.run("detect", rig.fleet(["a"]), broker.url("+/masked"), "-o", "out.csv").healthy()
    rig.peer(broker).send("boiler7/masked", samples(0, 3))
    station.says("'boiler7'")
    unhealthy(station, "not served")


def test_a_broker_of_mqtt_311_carries_the_stream_across_a_restart(rig):
    broker = rig.own(OldBroker(rig.folder / "amqtt.log")).start().says("serving")
    tap = rig.peer(broker, "masked", "verdict", login=("user", None))
    raw = rig.simulated(60)
    tap.send("raw", [sample(-5)], retain=True)
    station = rig.detect(broker.url("masked"), broker.url("verdict"), "--state", "s").healthy()
    versions = ["--source-mqtt", "3.1.1", "--sink-mqtt", "3.1.1"]
    plant = rig.mask(broker.url("raw"), broker.url("masked"), "--state", "p", *versions).healthy()
    tap.send("raw", raw[:30])
    tap.gets("verdict", 30)
    station.stop()
    tap.send("raw", raw[30:])
    masked = tap.gets("masked", 60)
    station.start()
    assert tap.gets("verdict", 60) == rig.verdicts_from_file(masked)
    assert times(masked) == times(raw)
    assert "only MQTT 3.1.1" in station.log()
    assert "3.1.1" not in plant.log()


def test_mosquitto_is_spoken_to_in_the_version_that_is_asked_for(rig, broker):
    rig.detect(broker.url("in"), "-", "--source-client-id", "new").healthy()
    rig.detect(broker.url("in"), "-", "--source-client-id", "old", "--source-mqtt", "3.1.1")
    broker.says(" as new (p5,").says(" as old (p2,")


def test_one_time_900_periods_ahead_does_not_end_the_stream(rig, broker):
    tap = rig.peer(broker, "out")
    plant = rig.mask(broker.url("in"), broker.url("out"), "--reorder-window", 0.05).healthy()
    tap.send("in", [*samples(0, 3), sample(902), *samples(3, 10)])
    plant.drops("ahead", 1)
    tap.send("in", samples(10, 20))
    assert times(tap.gets("out", 20)) == list(range(20))


@pytest.mark.parametrize("start", [0, 1_700_000_000])
def test_400_samples_in_one_period_make_one_release(rig, broker, start):
    tap = rig.peer(broker, "out")
    plant = rig.mask(broker.url("in"), broker.url("out")).healthy()
    tap.send("in", [sample(start + i / 400) for i in range(801)])
    plant.drops("surplus", 798)
    assert times(tap.gets("out", 3)) == [start, start + 1, start + 2]


def test_samples_at_qos_0_wait_for_an_absent_service(rig, broker):
    tap = rig.peer(broker, "in", "out")
    plant = rig.mask(broker.url("in"), broker.url("out"), "--state", "state").healthy().stop()
    for message in samples(0, 20):
        tap.client.publish("in", json.dumps(message), qos=0)
    tap.gets("in", 20)
    plant.start()
    assert times(tap.gets("out", 20)) == list(range(20))


def test_a_typo_in_the_read_rule_is_suspected(rig):
    (rig.folder / "acl").write_text("topic read plants/+/maskde\ntopic write plants/#\n")
    broker = rig.broker(f"{DURABLE}\nacl_file {rig.folder / 'acl'}").start()
    station = rig.detect(broker.url("plants/a/masked"), "-", "--silence", 0.3).healthy()
    rig.peer(broker).send("plants/a/masked", samples(0, 3))
    station.says("nothing has ever come").says("read rule")
    assert "nothing has ever come" in station.get("/health")[1]


def test_a_service_that_rejects_every_message_is_unhealthy(rig, broker):
    plant = rig.mask(broker.url("in"), broker.url("out")).healthy()
    sensor = rig.peer(broker)
    sensor.send("in", [{"time": t, "Y_1": 7318.46, "7318.46": 1, "T7318.46": 1} for t in range(3)])
    reason = unhealthy(plant, "every message is rejected")
    assert "Y_1" in reason
    assert "y1, y2, u1" in reason
    assert "7318" not in reason + plant.log()
    sensor.send("in", [sample(3)])
    plant.healthy()


def test_a_plant_that_never_gives_a_number_is_unhealthy(rig, broker):
    plant = rig.mask(broker.url("in"), broker.url("out")).healthy()
    rig.peer(broker).send("in", [sample(time, quality="Bad") for time in range(3)])
    unhealthy(plant, "quality flag")


@pytest.mark.parametrize("rotation", ["move", "move and create", "delete", "copy and truncate"])
def test_a_rotated_file_starts_again(rig, broker, rotation):
    out, sensor = rig.folder / "out.csv", rig.peer(broker)
    rig.detect(broker.url("in"), out, "--state", "state").healthy()
    sensor.send("in", samples(0, 5))
    until(lambda: out.read_text().count("\n") == 6)
    if rotation.startswith("move"):
        out.rename(rig.folder / "out.csv.1")
    if rotation == "delete":
        out.unlink()
    elif rotation != "move":
        out.write_text("")
    sensor.send("in", samples(5, 10))
    until(lambda: out.exists() and out.read_text().count("\n") == 6)
    assert times(records(out.read_text())) == list(range(5, 10))


def test_a_certificate_that_is_not_yet_valid_is_waited_for(rig):
    def openssl(*words):
        subprocess.run(["openssl", *words], cwd=rig.folder, check=True, capture_output=True)

    settings = "[ca]\ndefault_ca=d\n[d]\ndatabase=index\nnew_certs_dir=.\nrand_serial=yes\n"
    settings += "default_md=sha256\npolicy=p\nx509_extensions=e\n[p]\ncommonName=supplied\n"
    (rig.folder / "ca.conf").write_text(settings + "[e]\nsubjectAltName=IP:127.0.0.1\n")
    (rig.folder / "index").touch()
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", "key"]
    openssl("req", *key, "-subj", "/CN=broker", "-out", "request")
    start = datetime.datetime.now(datetime.UTC) + datetime.timedelta(seconds=3)
    signing = ["-batch", "-config", "ca.conf", "-selfsign", "-keyfile", "key", "-in", "request"]
    openssl("ca", *signing, "-startdate", f"{start:%y%m%d%H%M%S}Z", "-days", "2", "-out", "crt")

    files = f"certfile {rig.folder / 'crt'}\nkeyfile {rig.folder / 'key'}"
    broker = rig.broker(
        listener="listener {port} 127.0.0.1\nallow_anonymous true\n" + files
    ).start()
    sink = ["-o", f"mqtts://127.0.0.1:{broker.port}/out", "--sink-ca", "crt"]
    log = rig.cli("mask", rig.mechanism, *sink, input=table_of(samples(0, 5)), timeout=30).stderr
    assert "not yet valid. Check this machine's clock" in log
