"""Time the MCS with the max statistic against arch's, on simulated losses and the same resamples.

OMP_NUM_THREADS=1 python benchmarks/max_statistic.py --models 1000
"""

import argparse
import time
from collections.abc import Callable

import numpy as np
from arch.bootstrap import MCS, StationaryBootstrap

import volmcs
from volmcs.arrays import Floats


def by_arch(losses: Floats, reps: int) -> Floats:
    peer = MCS(losses, 0.1, reps, block_size=10, method="max", seed=0)
    peer.compute()
    return peer.pvalues.Pvalue.sort_index().to_numpy()


def by_volmcs(losses: Floats, reps: int) -> Floats:
    resamples = StationaryBootstrap(10, np.arange(len(losses)), seed=0)
    indices = np.array([resamples.update_indices() for _ in range(reps)])
    return volmcs.mcs(losses, statistic="max", indices=indices).pvalues.to_numpy()


def best_of_three(
    method: Callable[[Floats, int], Floats], losses: Floats, reps: int
) -> tuple[float, Floats]:
    """CPU seconds and p-values. The first run also pays for loading compiled code."""
    seconds = []
    for _ in range(3):
        started = time.process_time()
        pvalues = method(losses, reps)
        seconds.append(time.process_time() - started)
    return min(seconds), pvalues


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=1000)
    parser.add_argument("--days", type=int, default=550)
    parser.add_argument("--reps", type=int, default=1000)
    args = parser.parse_args()
    noise = np.random.default_rng(0).normal(size=(args.days, args.models))
    losses = noise + np.linspace(0, 0.3, args.models)

    theirs, expected = best_of_three(by_arch, losses, args.reps)
    ours, found = best_of_three(by_volmcs, losses, args.reps)
    if not np.array_equal(found, expected):
        raise SystemExit("The p-values differ from arch's.")
    print(f"{args.models} models, {args.days} days, {args.reps} resamples; equal p-values")
    print(f"CPU seconds: arch {theirs:.2f}, volmcs {ours:.2f}, ratio {theirs / ours:.1f}")


if __name__ == "__main__":
    main()
