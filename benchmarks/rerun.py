"""The processor time of reruns and of a small study, beside that of another installation.

python benchmarks/rerun.py OTHER_VOLMCS [small] [alpha] [spec]

OTHER_VOLMCS is the `volmcs` command of the release to compare with. The cases are a study of 17
models from its data to its report, a new alpha in the finished demo, and one more specification in
the finished demo. The first two run by default.

The machine's speed drifts, so each case has three rounds in which the installations take turns. A
first run, which also compiles the kernels, is not counted. Every round checks that the sets agree.
"""

import resource
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

OURS = [sys.executable, "-c", "import sys, volmcs.cli.main as m; sys.exit(m.main())"]
SMALL = [
    "predictors=[parkinson]",
    "proxies=[parkinson]",
    "horizons=[1]",
    "samples=[{name: crisis, start: 2002-07-01}]",
    "models={volatility: [garch_1_0_1, garch_1_1_1], covariance: [ewma_94]}",
]
DEMO_FAMILIES = "arch, garch, figarch, egarch, harch, midas, aparch"
ROUNDS = {
    "small": [SMALL] * 3,
    "alpha": [[f"mcs.alpha={alpha}"] for alpha in (0.25, 0.05, 0.2)],
    "spec": [
        [f"models.volatility=[{DEMO_FAMILIES}, {spec}]"]
        for spec in ("garch_2_2_2", "garch_2_2_1", "garch_1_2_2")
    ],
}


def processor_seconds(volmcs: list[str], folder: Path, settings: list[str]) -> float:
    """Of `volmcs run`, and of every process that it starts."""
    options = [f"--set={setting}" for setting in settings]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([*volmcs, "run", *options], cwd=folder, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def sets_in(folder: Path) -> pd.DataFrame:
    paths = sorted(folder.glob("results/demo/mcs/*.csv"))
    return pd.concat({path.name: pd.read_csv(path) for path in paths})


def compare(case: str, other: list[str], scratch: Path) -> None:
    installations = {scratch / "other": other, scratch / "ours": OURS}
    for folder, volmcs in installations.items():
        folder.mkdir()
        processor_seconds(volmcs, folder, SMALL if case == "small" else [])
    rounds = []
    for settings in ROUNDS[case]:
        if case == "small":
            for folder in installations:
                shutil.rmtree(folder / "results")
        theirs, ours = (
            processor_seconds(volmcs, folder, settings) for folder, volmcs in installations.items()
        )
        pd.testing.assert_frame_equal(*map(sets_in, installations), check_exact=True)
        print(f"  {ours:.1f} s against {theirs:.1f} s, {ours / theirs:.2f}")
        rounds.append({"ours": ours, "theirs": theirs})
    mean = pd.DataFrame(rounds).mean()
    ratio = mean["ours"] / mean["theirs"]
    print(f"{case}: {mean['ours']:.1f} s against {mean['theirs']:.1f} s, a ratio of {ratio:.2f}")


def main(other: str, *cases: str) -> None:
    for case in cases or ("small", "alpha"):
        with TemporaryDirectory() as scratch:
            compare(case, [str(Path(other).absolute())], Path(scratch))


if __name__ == "__main__":
    main(*sys.argv[1:])
