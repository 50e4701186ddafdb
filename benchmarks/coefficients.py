"""All nine methods, against one scipy.signal.csd: python -m benchmarks.coefficients"""

from dataclasses import replace

from scipy import signal

from benchmarks.timing import best_times, verdict
from morisonkit import flume
from morisonkit.coefficients import fit


def main() -> None:
    record = flume.simulate("smooth-210-fixed", flume.Imperfections(noise=0.02, force_noise=0.03))
    u, force = record["u"], record["force"]
    # Each call gets a new copy, so that its time includes the search for faults.
    bare, full, *peers = best_times(
        lambda: fit(replace(record), diameter=0.21, intervals=False),
        lambda: fit(replace(record), diameter=0.21),
        lambda: signal.csd(u, force, record.rate),
        lambda: signal.csd(u, force, record.rate, nperseg=4096),
        rounds=9,
    )
    print(f"Without intervals {1000 * bare:.0f} ms; with them {1000 * full:.0f} ms")
    for segment, peer in zip((256, 4096), peers, strict=True):
        ratios = f"{bare / peer:.0f}× and {full / peer:.0f}×"
        print(f"csd in segments of {segment}: {1000 * peer:.2f} ms, so {ratios}")
    verdict("Nine methods, time over one csd", bare / peers[0], most=50)
    verdict("Nine methods with intervals, time over one csd", full / peers[0], most=500)


if __name__ == "__main__":
    main()
