"""Kills the plant side, the station and the brokers at seeded random moments.

PLANTVEIL_KILLS sets the number of kills in each test, and PLANTVEIL_CRASH_SEED the seed.
"""

import os
import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import zip_longest
from threading import Event

import pytest
from live_rig import CHANNELS, records, table_of, until

KILLS = int(os.environ.get("PLANTVEIL_KILLS", "12"))
SEED = int(os.environ.get("PLANTVEIL_CRASH_SEED", "1"))
RESEND = 5


def post(sensor, row, by_tag):
    row = row | {"time": int(row["time"])}
    if not by_tag:
        sensor.post("raw", row)
        return
    for name in CHANNELS:
        sensor.post(f"raw/{name}", {"time": row["time"], "value": row[name]})


def feed(sensor, rows, done, by_tag):
    """Publishes rows, a few of them twice, until told to stop. Returns those it has published."""
    chance = random.Random(SEED)
    for count, row in enumerate(rows):
        if done.is_set():
            return rows[:count]
        post(sensor, row, by_tag)
        if chance.random() < 0.05:
            post(sensor, chance.choice(rows[max(0, count - 50) : count + 1]), by_tag)
        time.sleep(0.003)
    return rows


def kill_at_random(victims, kills, chance):
    order = [victims[i % len(victims)] for i in range(kills)]
    chance.shuffle(order)
    down = []
    for count, (victim, following) in enumerate(zip_longest(order, order[1:]), 1):
        # A calm spell lets the broker save and the spools release, which a crash then tests.
        time.sleep(RESEND + 1 if count % 15 == 0 else chance.uniform(0, 0.5))
        down.append(victim.kill())
        time.sleep(chance.uniform(0, 0.1))
        # Failures overlap: a broker loses most when it dies with a queue for an absent service.
        if following is None or following in down or chance.random() < 0.3:
            while down:
                down.pop(chance.randrange(len(down))).start()


def run_with_kills(rig, broker, simulated, model, *options, by_tag=False, raw_broker_dies=False):
    """Returns the rows that were sent, and a subscriber that has seen all that came of them."""
    outside = rig.broker().start()
    tap = rig.peer(outside, "masked", "verdict", "events")
    common = ["--resend", RESEND, "--state"]
    ends = [outside.url("masked"), "-o", outside.url("verdict"), "--events", outside.url("events")]
    station = rig.run("detect", model, *ends, *options, *common, "s").healthy()
    source = broker.url("raw/#" if by_tag else "raw")
    plant = rig.mask(source, outside.url("masked"), *common, "p").healthy()
    for each in (broker, outside):  # A session is safe once the broker has saved it.
        each.stop().start()
    sensor = rig.peer(broker)

    # With raw values on the mechanism's grid, a difference gives the noise exactly.
    *rows, last = [{name: round(x, 3) for name, x in row.items()} for row in simulated]
    victims = [plant, station, outside] + [broker] * raw_broker_dies
    done = Event()
    with ThreadPoolExecutor() as pool:
        feeding = pool.submit(feed, sensor, rows, done, by_tag)
        try:
            kill_at_random(victims, KILLS, random.Random(2 * SEED + raw_broker_dies))
        finally:
            done.set()
    raw = feeding.result()
    raw.append(last | {"time": len(raw)})
    post(sensor, raw[-1], by_tag)
    ending = f'{{"time":{len(raw) - 1},'.encode()
    until(
        lambda: {t for t, p in list(tap.messages) if p.startswith(ending)} == {"masked", "verdict"},
        lambda: plant.log() + station.log(),
    )
    return raw, tap


def has_events(tap, expected):
    def ended():
        return [event for event in tap.distinct("events") if event["ended"]]

    assert expected
    until(lambda: len(ended()) >= len(expected))
    assert ended() == expected


@pytest.mark.parametrize(
    ("raw_broker_dies", "by_tag", "rule"),
    [(False, False, "auto"), (True, False, "step"), (False, True, "step")],
)
def test_no_sample_is_lost_or_changed(rig, broker, raw_broker_dies, by_tag, rule):
    simulated, options = rig.simulated(400 * KILLS), ["--rule", rule]
    cases = {"by_tag": by_tag, "raw_broker_dies": raw_broker_dies}
    raw, tap = run_with_kills(rig, broker, simulated, rig.mechanism, *options, **cases)

    masked, verdicts = tap.distinct("masked"), tap.distinct("verdict")
    for messages in (masked, verdicts):
        versions = Counter(message["time"] for message in messages)
        assert max(versions.values()) == 1, "a sample has two noises, or two verdicts"
    assert verdicts == rig.verdicts_from_file(masked, *options)
    has_events(tap, rig.events_from_file(rig.mechanism, table_of(masked), *options))
    noises = {
        tuple(round(message[name] - raw[message["time"]][name], 6) for name in CHANNELS)
        for message in masked
    }
    assert len(noises) == len(masked), "two samples share a noise"
    print(f"{len(raw)} sent, {len(masked)} accepted, {len(tap.messages)} messages seen")
    if raw_broker_dies:  # It can lose what it has acknowledged and mask has not yet accepted.
        assert len(masked) > len(raw) / 2
    else:
        assert len(masked) == len(raw)


def test_shared_columns_and_verdicts_are_those_of_one_run(rig, broker, sharing):
    rig.mechanism = sharing
    raw, tap = run_with_kills(rig, broker, rig.with_faults(400 * KILLS), "none")
    table = rig.cli(
        "mask", sharing, input=table_of([r | {"time": int(r["time"])} for r in raw])
    ).stdout
    assert tap.distinct("masked") == records(table)
    assert tap.distinct("verdict") == [
        {"time": row["time"], "z": None, "alarm": row["alarm"]} for row in records(table)
    ]
    has_events(tap, rig.events_from_file("none", table))
