"""A service whose data do not fit its model says so, and fails its health check."""

from live_rig import until


def test_a_wrong_unit_fails_the_health_check_until_it_is_mended(rig, broker):
    tap = rig.peer(broker, "out")
    service = rig.mask(broker.url("in"), broker.url("out")).healthy()
    samples = rig.simulated(250)
    tap.send("in", samples[:50])
    tap.gets("out", 50)
    assert "fit" not in service.log()

    tap.send("in", [sample | {"y1": 1000 * sample["y1"]} for sample in samples[50:60]])
    service.says("do not fit the model")
    until(lambda: service.get("/health")[0] == 503, service.log)
    assert "do not fit" in service.get("/health")[1]

    tap.send("in", samples[60:])
    service.healthy()
