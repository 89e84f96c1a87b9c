"""One step of the detector and of the masker on the reactor, and the solver's arithmetic rate."""

import json
import tempfile
import timeit
from pathlib import Path

import numpy as np
from filterpy.kalman import KalmanFilter
from harness import PROGRAM, REACTOR, header, measure, row


def filterpy_nanoseconds(mechanism: Path) -> float:
    """Its steady-state predict and update. The statistic would come on top."""
    content = json.loads(mechanism.read_text())
    peer = KalmanFilter(dim_x=4, dim_z=2, dim_u=1)
    peer.F, peer.B, peer.H = (np.array(content["model"][key]) for key in "ABC")
    peer.K = np.array(content["predictor"]["filter_gain"])
    outputs, inputs = np.ones((2, 1)), np.ones((1, 1))

    def step() -> None:
        peer.update_steadystate(outputs)
        peer.predict_steadystate(inputs)

    return min(timeit.repeat(step, number=10_000, repeat=5)) * 1e5


def solver_rate() -> float:
    """Operations a second in the dense products of `paper` at horizon 600, set-up included."""
    summary = measure(
        PROGRAM, "design", REACTOR, "--method=paper", "--horizon=600", "--json"
    ).json()
    sources, columns = 600, 1200
    each = 7 * columns * sources**2 + (5 + 2 / 3) * sources**3
    return float(summary["evaluations"] * each / summary["seconds"])


def main(mechanism: Path) -> None:
    measure(PROGRAM, "design", REACTOR, "-o", mechanism)
    run = measure(PROGRAM.with_name("per_sample"), mechanism, "--benchmark_format=json")
    results = {result["name"]: result for result in run.json()["benchmarks"]}
    time = {name: result["real_time"] for name, result in results.items()}
    peer = filterpy_nanoseconds(mechanism)

    header("One step", "Nanoseconds", "Peer", "Peer's nanoseconds", "Ratio")
    ours = time["detector_step"]
    ratio = f"{peer / ours:.0f} times faster"
    row("`Detector::step`", f"{ours:.0f}", "filterpy", f"{peer:.0f}", ratio)
    ours, peer = time["masker_step"], time["normal_variates"]
    ratio = f"{ours / peer:.1f} times slower"
    row("`Masker::step`", f"{ours:.0f}", "its normal variates alone", f"{peer:.0f}", ratio)
    print(f"\n99.9% of the masker's steps take under {results['masker_step']['pause_999']:.0f} ns.")
    peak, rate = results["matrix_multiply"]["operations"] / time["matrix_multiply"], solver_rate()
    print(f"The solver runs at {rate / 1e9:.0f} of the {peak:.0f} GFLOP/s of a matrix product.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name) / "mechanism.json")
