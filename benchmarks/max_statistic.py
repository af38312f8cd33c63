"""Time the MCS with the max statistic against arch's, on simulated losses and the same resamples.

OMP_NUM_THREADS=1 python benchmarks/max_statistic.py --models 1000
"""

import argparse
import time

import numpy as np
from arch.bootstrap import MCS, StationaryBootstrap

import volmcs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=1000)
    parser.add_argument("--days", type=int, default=550)
    parser.add_argument("--reps", type=int, default=1000)
    args = parser.parse_args()
    noise = np.random.default_rng(0).normal(size=(args.days, args.models))
    losses = noise + np.linspace(0, 0.3, args.models)
    volmcs.mcs(losses[:, :3], statistic="max")  # loads the compiled kernels

    started = time.process_time()
    peer = MCS(losses, 0.1, args.reps, block_size=10, method="max", seed=0)
    peer.compute()
    theirs = time.process_time() - started

    started = time.process_time()
    resamples = StationaryBootstrap(10, np.arange(args.days), seed=0)
    indices = np.array([resamples.update_indices() for _ in range(args.reps)])
    result = volmcs.mcs(losses, statistic="max", indices=indices)
    ours = time.process_time() - started

    if not np.array_equal(result.pvalues, peer.pvalues.Pvalue.sort_index()):
        raise SystemExit("The p-values differ from arch's.")
    print(f"{args.models} models, {args.days} days, {args.reps} resamples; equal p-values")
    print(f"CPU seconds: arch {theirs:.2f}, volmcs {ours:.2f}, ratio {theirs / ours:.1f}")


if __name__ == "__main__":
    main()
