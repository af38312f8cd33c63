"""Do the two engines give the same science? Compares two finished runs of one study.

volmcs run benchmarks/indices10.yaml --study cut-fast mcs
volmcs run benchmarks/indices10.yaml --study cut-arch mcs
python benchmarks/engines.py results/cut-fast results/cut-arch
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from volmcs.study.store import FitReader, read_csv


def sets(fast: Path, arch: Path) -> pd.DataFrame:
    frames = []
    for path in sorted(fast.glob("mcs/*.csv")):
        ours, theirs = read_csv(path), read_csv(arch / "mcs" / path.name)
        both = ours.merge(theirs, on=["model", "spec", "distribution"], suffixes=("", "_arch"))
        frames.append(both.assign(analysis=path.stem))
    return pd.concat(frames)


def likelihood_gaps(fast: Path, arch: Path, models: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for spec, distribution in models[["spec", "distribution"]].drop_duplicates().to_numpy():
        gaps = np.concatenate(
            [
                FitReader(path)[spec, "loglikelihoods"]
                - FitReader(arch / path.relative_to(fast))[spec, "loglikelihoods"]
                for path in fast.glob(f"fits/*/*/volatility-{distribution}-*.npz")
            ]
        )
        rows.append((spec, distribution, np.mean(gaps > 0.01), np.mean(gaps < -0.01)))
    return pd.DataFrame(rows, columns=["spec", "distribution", "better", "worse"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("fast", type=Path)
    parser.add_argument("arch", type=Path)
    args = parser.parse_args()
    both = sets(args.fast, args.arch)
    both["gap"] = (both["mean_loss"] - both["mean_loss_arch"]).abs()
    both["moved"] = both["included"] != both["included_arch"]
    print("Members under each engine, and the models on which they differ:")
    print(both.groupby("analysis")[["included", "included_arch", "moved"]].sum(), "\n")
    print(both.loc[both["moved"], ["analysis", "model", "pvalue", "pvalue_arch"]].to_string(), "\n")
    print("Gap in mean loss, and the shares of fits with a better or worse likelihood than arch's:")
    gaps = both.groupby(["spec", "distribution"])["gap"].agg(["median", "max"]).reset_index()
    print(gaps.merge(likelihood_gaps(args.fast, args.arch, both)).round(4).to_string(index=False))


if __name__ == "__main__":
    main()
