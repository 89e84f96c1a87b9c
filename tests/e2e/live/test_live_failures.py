"""Restarts, outages, full spools and disks, and state that must be refused."""

import itertools
import resource
import shutil
import stat

import pytest
from live_rig import records, sample, table_of, times, until


def samples(first, end):
    return [sample(time) for time in range(first, end)]


def test_service_starts_before_the_broker_and_outlives_it(rig):
    broker = rig.broker(settings="")
    station = rig.detect(broker.url("in"), "out.csv", "--state", "state").says("cannot connect")
    until(lambda: "not connected" in station.get("/health")[1])
    broker.start()
    station.healthy()
    rig.peer(broker).send("in", samples(0, 5))
    station.counts("samples_total", 5)

    broker.kill().start()
    station.says("has no session").says("subscribed", 2)
    rig.peer(broker).send("in", samples(5, 10))
    station.counts("samples_total", 10)


@pytest.mark.parametrize("command", ["mask", "detect"])
@pytest.mark.parametrize("end", ["stop", "kill"])
def test_message_from_before_a_restart_is_not_new(rig, broker, command, end):
    tap = rig.peer(broker, "out")
    service = getattr(rig, command)(broker.url("in"), broker.url("out"), "--state", "state")
    service.healthy()
    tap.send("in", samples(0, 5))
    tap.gets("out", 5)
    getattr(service, end)()
    tap.send("in", [sample(2, y1=9), sample(-1), sample(4), sample(5)])
    service.start()
    assert times(tap.gets("out", 6)) == [0, 1, 2, 3, 4, 5]


@pytest.mark.parametrize("documented", [True, False])
def test_1500_messages_while_the_station_is_down(rig, documented):
    broker = (rig.broker() if documented else rig.broker(settings="")).start()
    kept = 1500 if documented else 1000
    station = rig.detect(broker.url("in"), "out.csv", "--state", "state", "--reorder-window", 0.1)
    station.healthy().stop()
    sensor = rig.peer(broker)
    sensor.send("in", samples(0, 1500))
    station.start().counts("samples_total", kept)
    sensor.send("in", [sample(1500)])
    station.counts("samples_total", kept + 1)
    assert ("500 of the samples lost" in station.stop().log()) != documented
    assert times(records((rig.folder / "out.csv").read_text())) == [*range(kept), 1500]


def test_spool_is_bounded_and_drains_when_the_uplink_returns(rig, broker):
    outside = rig.broker().start()
    tap = rig.peer(outside, "out")
    outside.stop()
    options = ["--state", "state", "--spool-limit", 0.02, "--resend", 0]
    plant = rig.mask(broker.url("in"), outside.url("out"), *options).says("subscribed")
    rig.peer(broker).send("in", samples(0, 2000))
    plant.says("the spool is full")
    plant.counts("spool_full", 1)
    assert "the spool is full" in plant.get("/health")[1]
    assert plant.metrics()["spool_bytes"] < 45_000  # One batch may pass the limit.
    plant.kill().start()
    outside.start()
    assert times(tap.gets("out", 2000)) == list(range(2000))
    plant.healthy()


@pytest.mark.parametrize("killed", [False, True])
def test_nothing_is_acknowledged_or_sent_while_the_disk_is_full(rig, broker, killed):
    tap = rig.peer(broker, "out")
    plant = rig.mask(broker.url("in"), broker.url("out"), "--state", "state").healthy()
    tap.send("in", samples(0, 100))
    tap.gets("out", 100)

    def allow(size):
        resource.prlimit(plant.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    allow((rig.folder / "state/journal").stat().st_size + 10)
    tap.send("in", samples(100, 200))
    plant.says("Nothing more is accepted")
    plant.counts("disk_failing", 1)
    assert len(tap.messages) == 100
    if killed:
        plant.kill().start()
    else:
        allow(resource.RLIM_INFINITY)
    assert times(tap.gets("out", 200)) == list(range(200))


def test_what_a_killed_broker_had_acknowledged_is_sent_again(rig):
    broker = rig.broker(settings="persistence true").start()  # It saves only at a clean stop.
    station = rig.detect(broker.url("masked"), "out.csv", "--state", "station").healthy().stop()
    broker.stop().start()
    plant = rig.mask(broker.url("raw"), broker.url("masked")).healthy()
    rig.peer(broker).send("raw", samples(0, 50))
    plant.counts("sent_total", 50)
    broker.kill().start()
    station.start().counts("samples_total", 50)


def test_delivered_messages_leave_the_spool(rig, broker):
    plant = rig.mask(broker.url("in"), broker.url("out"), "--state", "s", "--resend", 0.05)
    plant.healthy()
    sensor, later = rig.peer(broker), itertools.count(200)
    sensor.send("in", samples(0, 200))
    plant.counts("sent_total", 200)

    def spool_after_one_more():
        sensor.send("in", [sample(next(later))])
        return plant.metrics()["spool_bytes"]

    until(lambda: spool_after_one_more() < 5000)


def test_growing_file_gets_each_row_once(rig, broker):
    out, source = rig.folder / "out.csv", broker.url("in")
    station = rig.detect(source, out, "--state", "state").healthy()
    sensor = rig.peer(broker)
    sensor.send("in", samples(0, 5))
    until(lambda: out.read_text().count("\n") == 6)
    station.kill()
    with out.open("a") as file:
        file.write("5,0.12")
    sensor.send("in", samples(5, 10))
    station.start().counts("samples_total", 5)
    assert "another process" in rig.cli.refusal("detect", rig.mechanism, source, "-o", out)
    station.stop()
    assert records(out.read_text()) == rig.verdicts_from_file(samples(0, 10))
    assert "other columns" in rig.cli.refusal("mask", rig.mechanism, source, "-o", out)


def mask_rows(rig, first, end, *options, mechanism=None, **more):
    mechanism = mechanism or rig.mechanism
    table = table_of(samples(first, end))
    return rig.cli("mask", mechanism, "--state", "state", *options, input=table, **more)


def test_files_go_on_where_the_last_run_stopped(rig):
    whole = rig.cli("mask", rig.mechanism, "--seed", 3, input=table_of(samples(0, 90))).stdout
    parts = [mask_rows(rig, first, first + 50, "--seed", 3).stdout for first in (0, 40)]
    assert records(parts[0]) + records(parts[1]) == records(whole)

    mask_rows(rig, 90, 100, "-o", "out.csv")
    written = (rig.folder / "out.csv").read_text()
    assert "no row is new" in mask_rows(rig, 90, 100, "-o", "out.csv").stderr
    assert (rig.folder / "out.csv").read_text() == written


def test_restored_backup_does_not_repeat_the_noise_that_followed_it(rig):
    mask_rows(rig, 0, 5)
    shutil.copytree(rig.folder / "state", rig.folder / "backup")
    original = records(mask_rows(rig, 10**6, 10**6 + 50).stdout)
    shutil.copytree(rig.folder / "backup", rig.folder / "state", dirs_exist_ok=True)
    restored = records(mask_rows(rig, 2 * 10**6, 2 * 10**6 + 50).stdout)
    assert len(original) == len(restored) == 50
    assert not {(m["y1"], m["u1"]) for m in original} & {(m["y1"], m["u1"]) for m in restored}


def test_file_that_failed_halfway_is_whole_after_the_next_run(rig):
    broken = table_of(samples(0, 50)) + "50,1.2.3,0,0\n"
    rig.cli.refusal("mask", rig.mechanism, "--state", "state", "-o", "out.csv", input=broken)
    assert not (rig.folder / "out.csv").exists()
    mask_rows(rig, 0, 60, "-o", "out.csv")
    assert times(records((rig.folder / "out.csv").read_text())) == list(range(60))


def test_table_without_times_needs_consent(rig):
    arguments = ["mask", rig.mechanism, "--state", "state"]
    assert "--untimed" in rig.cli.refusal(*arguments, input="y1,y2,u1\n1,2,3\n")
    runs = [rig.cli(*arguments, "--untimed", input="y1,y2,u1\n1,2,3\n") for _ in range(2)]
    assert [times(records(run.stdout)) for run in runs] == [[0], [1]]


def test_state_is_private_and_serves_one_process(rig, broker):
    rig.mask(broker.url("in"), broker.url("out"), "--state", "state", umask=0).healthy()
    state = rig.folder / "state"
    assert stat.S_IMODE(state.stat().st_mode) == 0o700
    assert {stat.S_IMODE(file.stat().st_mode) for file in state.iterdir()} == {0o600}
    assert "another process" in mask_rows(rig, 0, 1, status=2).stderr


def test_damaged_state_is_refused(rig):
    mask_rows(rig, 0, 5)
    journal = rig.folder / "state/journal"
    journal.write_bytes(journal.read_bytes()[:-1])
    result = mask_rows(rig, 5, 10, status=2)
    assert "damaged" in result.stderr
    assert result.stdout == ""


def test_changed_mechanism_needs_consent_and_masks_no_old_sample(rig, examples):
    rig.cli("design", examples / "reactor.json", "--epsilon", 0.05, "-o", "other.json")
    mask_rows(rig, 0, 5)
    assert "--new-mechanism" in mask_rows(rig, 0, 8, mechanism="other.json", status=2).stderr
    changed = mask_rows(rig, 0, 8, "--new-mechanism", mechanism="other.json")
    assert times(records(changed.stdout)) == [5, 6, 7]
    mask_rows(rig, 8, 9, mechanism="other.json")


@pytest.mark.parametrize("command", ["mask", "detect"])
def test_state_of_version_1_is_still_read(rig, broker, root, command):
    """The kept folders have taken the samples at times 0, 1, 2 and 4, and have sent nothing."""
    kept = root / "tests/formats/state-1"
    for file in shutil.copytree(kept / command, rig.folder / "state").iterdir():
        file.chmod(0o600)
    (rig.folder / "state").chmod(0o700)
    tap = rig.peer(broker, "out")
    options = ["--state", "state", "-o", broker.url("out")]
    options += ["--seed", 1] if command == "mask" else []
    # A y1 that stood still would count as guessable. Its noise does not depend on its value.
    moves = {3: 1, 5: -1} if command == "mask" else {}
    table = table_of([sample(time, y1=0.25 + moves.get(time, 0)) for time in (2, 3, 5)])
    rig.cli(command, kept / "mechanism.json", *options, input=table)

    expected = records((kept / f"{command}.csv").read_text())  # Of one run without a state.
    for time, move in moves.items():
        expected[time]["y1"] += move
    assert tap.gets("out", 6) == [pytest.approx(message, abs=1e-9) for message in expected]
