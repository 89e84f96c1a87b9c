"""TLS and passwords, and the files in deploy/ as they stand."""

import os
import re
import shlex
import subprocess
import tomllib

import pytest
from live_rig import DEPLOY, DURABLE, sample, table_of, until

USERS = ("sensors", "masker", "station", "dashboard")


def login(user):
    return user, f"secret of {user}"


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    """Certificates and passwords, under the names that deploy/ uses."""
    folder = tmp_path_factory.mktemp("keys")

    def certify(name, *options):
        command = ["openssl", "req", "-x509", "-nodes", "-days", "2", "-subj", f"/CN={name}"]
        command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
        command += ["-keyout", f"{name}.key", "-out", f"{name}.crt", *options]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)

    certify("ca", "-addext", "keyUsage=keyCertSign")
    certify("stranger")
    signed = ["-CA", "ca.crt", "-CAkey", "ca.key"]
    certify("broker", *signed, "-addext", "subjectAltName=IP:127.0.0.1")
    certify("client", *signed)
    (folder / "passwords").write_text("".join(":".join(login(user)) + "\n" for user in USERS))
    subprocess.run(["mosquitto_passwd", "-U", "passwords"], cwd=folder, check=True)
    for user in USERS:
        (folder / f"{user}.password").write_text(login(user)[1] + "\r\n")
    return folder


def deployed(rig, keys, name, client_certificates=False):
    text = (DEPLOY / f"mosquitto/{name}.conf").read_text()
    text = re.sub(r"(?m)^listener .*", "listener {port} 127.0.0.1", text)
    text = text.replace(f"/etc/mosquitto/{name}.acl", str(DEPLOY / f"mosquitto/{name}.acl"))
    text = re.sub(r"/etc/mosquitto(/certs)?", str(keys), text)
    if client_certificates:
        text = re.sub(r"(?m)^#(\w)", r"\1", text)
    return rig.broker(DURABLE, listener=text).start()


def unit_arguments(name, replacements):
    text = (DEPLOY / f"systemd/{name}.service").read_text().replace("\\\n", "")
    line = re.sub(r" --metrics \d+", "", re.search(r"(?m)^ExecStart=\S+ (.*)", text)[1])
    for old, new in replacements.items():
        line = line.replace(old, str(new))
    return shlex.split(line)


def test_units_run_on_the_brokers_and_raw_topics_stay_inside(rig, keys):
    inside, outside = deployed(rig, keys, "plant"), deployed(rig, keys, "station")
    replacements = {
        "127.0.0.1:1883": f"127.0.0.1:{inside.port}",
        "broker.example:8883": f"127.0.0.1:{outside.port}",
        "/etc/plantveil/mechanisms": rig.fleet(["reactor"]),
        "/etc/plantveil": keys,
        "%d/inside": keys / "masker.password",
        "%d/outside": keys / "masker.password",
        "%d/station": keys / "station.password",
        "%S": rig.folder,
    }
    units = ["plantveil-detect", "plantveil-mask"]
    services = [rig.run(*unit_arguments(unit, replacements)).healthy() for unit in units]
    within = {user: rig.peer(inside, "#", login=login(user)) for user in USERS}
    beyond = {user: rig.peer(outside, "#", login=login(user), ca=keys / "ca.crt") for user in USERS}

    raw = rig.simulated(100)
    for peer in beyond.values():
        peer.send("plants/reactor/raw", raw[:1])
    within["sensors"].send("plants/reactor/raw", raw)
    verdicts = beyond["dashboard"].gets("plants/reactor/verdict", 100)
    assert verdicts == rig.verdicts_from_file(beyond["station"].gets("plants/reactor/masked", 100))
    within["masker"].gets("plants/reactor/raw", 100)
    assert [user for user, peer in within.items() if peer.messages] == ["masker"]
    assert not any(peer.payloads("plants/reactor/raw") for peer in beyond.values())
    for service in services:
        assert "secret" not in service.stop().log()


def telegraf_lines(plugin, settings, row):
    """One poll, in the shape that Telegraf's source gives it."""
    stamp = (1_700_000_000 + int(row["time"])) * 10**9 + 12_000_000
    if plugin == "opcua":
        quality = 'Quality="The operation succeeded. StatusGood (0x0)"'
        for i, node in enumerate(settings["nodes"]):
            tag = f"id=ns\\={node['namespace']};s\\={node['identifier']}"
            yield f"opcua,{tag} {node['name']}={row[node['name']]},{quality} {stamp + i * 10**6}\n"
        return
    for request in settings["request"]:
        fields = ",".join(f"{field['name']}={row[field['name']]}" for field in request["fields"])
        tags = f"name={settings['name']},slave_id=1,type={request['register']}_register"
        yield f"modbus,{tags} {fields} {stamp}\n"


@pytest.mark.parametrize("plugin", ["opcua", "modbus"])
def test_telegrafs_files_fit_the_broker_and_the_model(rig, keys, broker, plugin):
    """Telegraf itself is not run."""
    settings = tomllib.loads((DEPLOY / f"telegraf/{plugin}.conf").read_text())
    (source,), (sink,) = settings["inputs"][plugin], settings["outputs"]["mqtt"]
    assert settings["agent"]["flush_interval"] == settings["agent"]["interval"] == "1s"
    assert sink["client_id"]
    inside, tap = deployed(rig, keys, "plant"), rig.peer(broker, "reactor")
    ends = [f"mqtt://masker@127.0.0.1:{inside.port}/plants/+/raw", "-o", broker.url("+")]
    password = ["--source-password-file", keys / "masker.password"]
    rig.run("mask", rig.fleet(["reactor"]), *ends, *password).healthy()
    lines = [line for row in rig.simulated(30) for line in telegraf_lines(plugin, source, row)]
    rig.peer(inside, login=login(sink["username"])).send(sink["topic"], lines)
    assert all(None not in message.values() for message in tap.gets("reactor", 30))


def test_units_wait_for_the_clock():
    for unit in (DEPLOY / "systemd").iterdir():
        assert re.search(r"(?m)^After=.*time-sync\.target", unit.read_text())


@pytest.fixture
def publish(rig):
    """Masks one row to a broker as the user masker, and returns the log."""

    def run(broker, *options, status, host="127.0.0.1", topic="plants/a/masked", password=None):
        environment = os.environ | {"PLANTVEIL_SINK_PASSWORD": password or login("masker")[1]}
        sink = f"mqtts://masker@{host}:{broker.port}/{topic}"
        table = table_of([sample(1)])
        arguments = ["mask", rig.mechanism, "-o", sink, *options]
        log = rig.cli(*arguments, input=table, env=environment, status=status, timeout=30).stderr
        assert "secret" not in log
        return log

    return run


def test_wrong_certificate(rig, keys, publish):
    outside = deployed(rig, keys, "station")
    assert "certificate verify failed" in publish(outside, status=2)
    assert "verify failed" in publish(outside, "--sink-ca", keys / "stranger.crt", status=2)
    trust = ["--sink-ca", keys / "ca.crt"]
    assert "host name" in publish(outside, *trust, host="localhost", status=2)
    assert "Unable to load" in publish(outside, "--sink-ca", keys / "passwords", status=2)
    publish(outside, *trust, status=0)


def test_client_certificate(rig, keys, publish):
    outside = deployed(rig, keys, "station", client_certificates=True)

    def as_client(name):
        files = {"ca": "ca.crt", "cert": f"{name}.crt", "key": f"{name}.key"}
        return [f"--sink-{option}={keys / file}" for option, file in files.items()]

    publish(outside, *as_client("client"), status=0)
    assert "TLS failed" in publish(outside, *as_client("stranger"), status=2)
    assert "TLS failed" in publish(outside, "--sink-ca", keys / "ca.crt", status=2)


def test_wrong_password(rig, keys, publish):
    outside = deployed(rig, keys, "station")
    log = publish(outside, "--sink-ca", keys / "ca.crt", password="wrong secret", status=2)
    assert "Not authorized. Check the user in the address, and the password" in log
    log = rig.cli.refusal("mask", rig.mechanism, f"mqtt://me:secret@127.0.0.1:{outside.port}/raw")
    assert "--source-password-file" in log
    assert "secret" not in log


def test_denied_message_stays_in_the_spool(rig, keys, publish):
    outside = deployed(rig, keys, "station")
    tap = rig.peer(outside, "#", login=login("station"), ca=keys / "ca.crt")
    options = ["--sink-ca", keys / "ca.crt", "--state", "state"]
    assert "access rules" in publish(outside, *options, topic="elsewhere", status=2)
    publish(outside, *options, status=0)
    assert len(tap.gets("plants/a/masked", 1)) == 1


def test_tls_connection_is_made_again(rig, keys):
    outside = deployed(rig, keys, "station")
    source = f"mqtts://station@127.0.0.1:{outside.port}/plants/a/masked"
    files = ["--source-ca", keys / "ca.crt", "--source-password-file", keys / "station.password"]
    station = rig.detect(source, "-", *files).healthy()
    outside.kill()
    until(lambda: station.get("/health")[0] == 503)
    outside.start()
    station.healthy()
