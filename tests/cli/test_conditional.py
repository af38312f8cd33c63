import io
import sys

import numpy as np
import pandas as pd
import pytest

from volmcs.cli.main import main
from volmcs.compare.conditional.ability import predictive_ability
from volmcs.compare.conditional.combination import combine_forecasts
from volmcs.compare.conditional.ranking import rank_methods
from volmcs.compare.conditional.states import market_states

DAYS = pd.bdate_range("2020-01-01", periods=140, name="date")
LEVERAGE = "--states market.csv --leverage r"
COMBINE = f"--actual y --loss mse {LEVERAGE} --combine --window 100 --weight-window 30 --g 3"


@pytest.fixture
def market():
    """Simulated, with a jump on every fifth day."""
    rng = np.random.default_rng(0)
    variance = np.where(np.arange(140) % 5, 1.0, 3.0)
    columns = {"r": rng.normal(size=140), "rv": variance, "bv": 1.0}
    return pd.DataFrame(columns | {"rsv": variance * rng.uniform(size=140)}, DAYS)


@pytest.fixture
def forecasts(market):
    """The outcome `y`; `up` is accurate the day after a rise, and `down` after a fall."""
    rng = np.random.default_rng(1)
    fell = market["r"].shift() < 0
    spread = pd.DataFrame({"up": 0.1 + fell, "down": 1.1 - fell, "=poor": 2.0, "y": 0.0})
    return (spread * rng.normal(size=(140, 4)) + 9 + rng.normal(size=(140, 1)))[10:]


@pytest.fixture
def losses(forecasts):
    return forecasts.drop(columns="y").sub(forecasts["y"], axis=0) ** 2


@pytest.fixture
def command(tmp_path, monkeypatch, capsys, market, forecasts, losses):
    monkeypatch.chdir(tmp_path)
    market.to_csv("market.csv")
    forecasts.to_csv("forecasts.csv")
    losses.to_csv("losses.csv")

    def run(line, terminal=False):
        monkeypatch.setattr(sys.stdout, "isatty", lambda: terminal)
        main(["conditional", *line.split()])
        printed = capsys.readouterr().out
        return printed if terminal else pd.read_csv(io.StringIO(printed))

    return run


def test_each_kind_of_state_gives_the_librarys_test(command, market, losses):
    built_in = market_states(
        market["r"],
        variance=market["rv"],
        bipower=market["bv"],
        negative_semivariance=market["rsv"],
    )
    for flags, states in {
        "": None,
        LEVERAGE: market["r"] < 0,
        f"{LEVERAGE} --jumps rv bv rsv --state R": built_in.join(market["r"]),
        "--lagged-losses": losses.diff(axis=1).iloc[:, 1:],
    }.items():
        found = command(f"losses.csv {flags}").iloc[0].to_dict()
        assert found == pytest.approx(vars(predictive_ability(losses, states)))


def test_options_reach_the_test(command, market, losses):
    flags = "--horizon 2 --lags 0 --threshold scad --threshold-constant 1 --enhance --centred"
    options = {"threshold": "scad", "threshold_constant": 1, "enhance": True, "centred": True}
    expected = predictive_ability(losses, market["r"] < 0, 2, lags=0, **options).statistic
    assert command(f"losses.csv {LEVERAGE} {flags}").statistic[0] == pytest.approx(expected)


def test_states_may_be_true_or_false_in_any_order_with_gaps_elsewhere(command, market):
    (market["r"] < 0).astype(object).mask(DAYS[10] > DAYS)[::-1].to_csv("fell.csv")
    assert command("losses.csv --states fell.csv").equals(command(f"losses.csv {LEVERAGE}"))


def test_one_file_may_hold_both(command, market, losses):
    losses.join(market).to_csv("both.csv")
    found = command("both.csv --states both.csv --leverage r --keep UP --keep down")
    assert found.equals(command(f"losses.csv {LEVERAGE} --keep up --keep down"))
    assert found.degrees[0] == 2


def test_the_ranking_follows_the_state(command, market, tmp_path):
    table = command(f"losses.csv {LEVERAGE} --rank --window 100 --plot best.png")
    sets = table.pivot(index="origin", columns="model", values="set")
    assert sets["up"].tolist() == (market["r"][110:] < 0).tolist()
    assert sets["'=poor"].all()
    assert (tmp_path / "best.png").read_bytes().startswith(b"\x89PNG")


def test_wide_and_long_forecasts_give_the_librarys_combination(command, market, forecasts, losses):
    ranking = rank_methods(losses, market["r"] < 0, window=100)
    expected = combine_forecasts(forecasts[losses.columns], forecasts["y"], ranking, window=30, g=3)
    forecasts.reset_index().melt(["date", "y"], var_name="method").to_csv("long.csv", index=False)
    for name in ("forecasts.csv", "long.csv"):
        found = command(f"{name} {COMBINE}")
        np.testing.assert_allclose(found["forecast"], expected.forecast)
        np.testing.assert_allclose(found["loss"], (expected.forecast - forecasts["y"][101:]) ** 2)


def test_a_terminal_gets_a_summary(command):
    assert "3 methods, given leverage, over 129 days" in command(f"losses.csv {LEVERAGE}", True)
    ranking = command(f"losses.csv {LEVERAGE} --rank --window 100", True)
    assert ranking.startswith(f"The ranking made on {DAYS[-1]:%Y-%m-%d}")
    assert command(f"forecasts.csv {COMBINE}", True).splitlines()[1].startswith("(combination)")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("losses.csv --leverage r", "--leverage needs --states FILE"),
        ("losses.csv --window 50", "--window needs --rank"),
        ("losses.csv --combine", "--combine needs forecasts"),
        ("losses.csv --rank --lags 2", "Leave out --lags"),
        ("losses.csv --rank", "losses.csv: A window of 250 days"),
        ("losses.csv --keep dwon", "Did you mean 'down'"),
        ("losses.csv --states market.csv", "state 'bv' is constant"),
        ("losses.csv --states losses.csv", "both a state and a method"),
        ("losses.csv --states market.csv --jumps rsv bv rv", "market.csv: On most days"),
        ("losses.csv --states short.csv", "short.csv has no row for 1 of the 130 days"),
        ("losses.csv --states twice.csv", "twice.csv, row 142 repeats the day 2020-01-01"),
        ("losses.csv --states gap.csv", "gap.csv, row 22, column 'r': '' is not a finite"),
        ("losses.csv --states undated.csv", "undated.csv has no column of dates"),
        ("undated.csv --states market.csv", "undated.csv has no column of dates"),
        (f"split.csv {COMBINE}", "'y' differs between the methods on 2020-01-15"),
    ],
)
def test_bad_input(command, capsys, market, forecasts, line, message):
    market[:-1].to_csv("short.csv")
    pd.concat([market, market]).to_csv("twice.csv")
    market.assign(r=market["r"].mask(DAYS[20] == DAYS)).to_csv("gap.csv")
    market.to_csv("undated.csv", index=False)
    long = forecasts.reset_index().melt(["date", "y"], var_name="method")
    long.assign(y=long["y"] + (long.index == 0)).to_csv("split.csv", index=False)
    with pytest.raises(SystemExit, match="2"):
        command(line)
    assert message in capsys.readouterr().err
