"""Rows that keep no one step, or whose values are not one step's depth. Each is built from known depths."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest

import rainmap
from rainmap import RainmapError, RainmapWarning

pytestmark = pytest.mark.filterwarnings("ignore::rainmap.RainmapWarning")


def showers(step="10min", size=3000, seed=0, start="2021-05-01"):
    """Wet spells of a few steps, in tips of 0.2 mm."""
    rng = np.random.default_rng(seed)
    is_wet = np.convolve(rng.random(size) < 0.012, np.ones(7), "same") > 0
    is_wet[:30] = is_wet[-30:] = False
    depths = (is_wet * rng.poisson(rng.lognormal(0.7, 0.8, size)) * 0.2).round(1)
    return pd.Series(depths, pd.date_range(start, periods=size, freq=step, name="time"))


def table(series, heading="rain_mm"):
    return series.rename_axis("time").to_frame(heading)


def hourly(series, offset="0min"):
    return series.resample("h", closed="right", label="right", offset=offset).sum()


def assert_holds(record, truth, lost=0):
    got = record.to_pandas().iloc[:, 0].dropna()
    assert record.integration_time == (truth.index[1] - truth.index[0]) / pd.Timedelta("1min")
    assert got.size >= truth.size - lost
    np.testing.assert_allclose(got, truth[got.index], atol=1e-4)


def advice(read, content, match):
    """The options that a refusal spells out."""
    with pytest.raises(RainmapError, match=match) as refusal:
        read(content)
    return {
        name.replace("-", "_"): value for name, value in re.findall(r"--([\w-]+) (\w+)", str(refusal.value))
    }


def reports(minute, seed=0, start="2021-05-01", every=None):
    """An airport's rows, and the hourly depths that they were made from."""
    depths = showers("1min", 14400, seed, start)
    totals = depths.groupby((depths.index - pd.Timedelta(minutes=minute)).ceil("h")).cumsum().round(1)
    is_special = np.random.default_rng(seed).random(depths.size) < np.where(depths > 0, 0.1, 0.002)
    if every:
        is_special = depths.index.minute % every == 0
    truth = hourly(depths, f"{minute}min")[:-1]
    return totals[is_special | (depths.index.minute == minute)], truth


@pytest.mark.parametrize(("minute", "every"), [(51, None), (0, None), (55, None), (53, 5)])
def test_special_reports_are_part_of_the_hourly_one(read, minute, every):
    rows, truth = reports(minute, every=every)
    record = read(table(rows))
    assert_holds(record, truth)
    assert "special reports" in record.reading


def test_an_hour_without_its_routine_report_is_missing(read):
    rows, truth = reports(51)
    assert_holds(read(table(rows.drop(truth.idxmax()))), truth, lost=1)


def test_a_routine_minute_that_changes(read):
    (early, first), (late, second) = reports(51), reports(56, 1, "2021-05-11")
    assert read(table(pd.concat([early, late]))).sum() == pytest.approx(first.sum() + second.sum())


@pytest.mark.parametrize("options", [{"layout": "tips"}, {"integration_time": "5min", "absent": "dry"}])
def test_options_that_would_count_specials_twice(read, options):
    with pytest.raises(RainmapError, match=r"overlap.*Drop --"):
        read(table(reports(51)[0]), **options)


def faster_in_rain(truth, every=60, at=0):
    return truth[(truth > 0) | (truth.index.minute % every == at)]


@pytest.mark.parametrize(("step", "every", "at"), [("10min", 60, 20), ("5min", 15, 0), ("1min", 60, 0)])
@pytest.mark.parametrize("absent", [None, "dry", "missing"])
@pytest.mark.parametrize("is_step_given", [False, True])
def test_a_logger_that_is_faster_in_rain(read, step, every, at, absent, is_step_given):
    truth = showers(step)
    truth.iloc[1000:1040] = 0.4
    rows = faster_in_rain(truth, every, at)
    record = read(table(rows), absent=absent, integration_time=step if is_step_given else None)
    assert_holds(record, truth[rows.index[0] : rows.index[-1]])


def test_a_logger_that_falls_silent_is_not_dry(read):
    truth = showers()
    rows = faster_in_rain(truth)
    record = read(table(pd.concat([rows[:"2021-05-05 00:00"], rows["2021-05-07 00:00":]])))
    assert record.isnull().sum() == 2 * 144 - 1


def test_a_faster_logger_at_its_slow_step(read):
    truth = showers()
    assert_holds(read(table(faster_in_rain(truth)), integration_time="1h"), hourly(truth), lost=2)


def test_a_logger_that_is_faster_only_in_heavy_rain(read):
    truth = showers(size=6000)
    truth.iloc[50::70] = 0.2
    totals = hourly(truth)
    is_heavy = totals[truth.index.ceil("h")].to_numpy() > 5
    rows = pd.concat([truth[is_heavy], totals[totals <= 5]]).sort_index()
    assert_holds(read(table(rows.round(1))), totals, lost=1)


def test_a_counter_that_is_faster_in_rain(read):
    truth = showers()
    totals = truth.cumsum().round(1)[faster_in_rain(truth).index]
    assert_holds(read(table(totals)), truth, lost=6)


def test_a_dry_month_takes_the_pace_of_the_others(tmp_path):
    truth = showers(size=6000)
    truth["2021-06-01":] = 0
    rows = faster_in_rain(truth)
    table(rows[:"2021-05-31"]).to_csv(tmp_path / "hill_2021-05.csv")
    table(rows["2021-06-01":]).to_csv(tmp_path / "hill_2021-06.csv")
    assert_holds(rainmap.open_rainfall(tmp_path), truth, lost=10)


@pytest.mark.parametrize("is_rolling", [False, True])
def test_a_month_with_one_shower_is_read_like_the_others(tmp_path, is_rolling):
    truth = showers(size=6000)
    truth["2021-05-31":] = 0
    truth["2021-06-03 10:00"] = 1.2
    rows = (truth.rolling(6, 1).sum() if is_rolling else truth.groupby(truth.index.ceil("D")).cumsum()).round(
        1
    )
    table(rows[:"2021-05-31"]).to_csv(tmp_path / "hill_2021-05.csv")
    table(rows["2021-06-01":]).to_csv(tmp_path / "hill_2021-06.csv")
    assert_holds(rainmap.open_rainfall(tmp_path), truth, lost=2)


def test_totals_are_not_read_as_tips(read):
    with pytest.raises(RainmapError, match="not single tips"):
        read(table(faster_in_rain(showers())), layout="tips")


@pytest.mark.parametrize(("step", "window"), [("10min", 6), ("5min", 3), ("h", 24), ("D", 2)])
@pytest.mark.parametrize("is_step_given", [False, True])
def test_rolling_sums_give_back_their_steps(read, step, window, is_step_given):
    truth = showers(step)
    covers = f"{(truth.index[1] - truth.index[0]).total_seconds()}s" if is_step_given else None
    with pytest.warns(RainmapWarning, match="overlap"):
        record = read(table(truth.rolling(window, 1).sum().round(1)), integration_time=covers)
    assert_holds(record, truth)
    assert "accumulation: rolling (inferred" in record.read_as


def test_a_rolling_mean_of_rates(read):
    truth = showers()
    assert_holds(read(table(truth.rolling(3, 1).mean().round(5) * 6, "rain (mm/h)")), truth)


def test_rolling_sums_with_a_gap(read):
    truth = showers()
    sums = truth.rolling(6, 1).sum().round(1)
    assert_holds(read(table(sums.drop(sums.idxmax()))), truth, lost=6)


@pytest.mark.parametrize("heading", ["rain_mm", "Rain past hour (mm)"])
def test_rounded_rolling_sums_are_thinned_on_request(read, heading):
    sums = (showers() * 1.37).rolling(6, 1).sum().round(1)
    options = advice(read, table(sums, heading), "overlap")
    assert_holds(read(table(sums, heading), **options), sums[::6])


def test_a_heading_that_the_values_contradict(read):
    content = table(showers(), "Rain past hour (mm)")
    assert_holds(read(content, **advice(read, content, "heading is wrong")), showers())


@pytest.mark.parametrize("period", ["D", "100D"])
def test_a_counter_with_dips(read, period):
    truth = showers()
    totals = truth.groupby((truth.index - pd.Timedelta("550min")).floor(period)).cumsum()
    is_still = (totals > 2) & (totals.diff() == 0) & (totals.diff(-1) == 0)
    totals[totals.index[is_still][::25]] -= 0.2
    assert_holds(read(table(totals.round(1))), truth, lost=1)


def test_a_counter_that_restarts_every_hour(read):
    truth = showers("20min")
    assert_holds(read(table(truth.groupby(truth.index.ceil("h")).cumsum().round(1))), truth, lost=1)


def test_a_monthly_counter_in_a_dry_place_does_not_restart_daily(read):
    truth = pd.Series(0.0, pd.date_range("2021", "2022", freq="6h"))
    truth[(truth.index.day > 24) & (truth.index.hour == 12) & (truth.index.day % 2 == 1)] = 3
    assert_holds(read(table(truth.groupby(truth.index.month).cumsum())), truth, lost=1)


def days(seed=0, size=730):
    rng = np.random.default_rng(seed)
    depths = (rng.random(size) < 0.4) * rng.gamma(0.8, 9, size)
    return pd.Series(depths.round(1), pd.date_range("2020", periods=size))


@pytest.mark.parametrize("has_blank_rows", [False, True])
def test_totals_after_weekends(read, has_blank_rows):
    truth = days()
    readings = truth.where(truth.index.day_of_week > 0, truth.rolling(3).sum().round(1))[
        truth.index.day_of_week < 5
    ]
    with pytest.warns(RainmapWarning, match="several days"):
        record = read(table(readings.reindex(truth.index) if has_blank_rows else readings))
    assert_holds(record, truth, lost=3 * 105)
    assert read(table(readings), accumulation="interval").count() == readings.count()


@pytest.mark.parametrize(
    "marks",
    [(1, 11, 21), (10, 20, 31), (5, 15, 25), (1, 6, 11, 16, 21, 26), (5, 10, 15, 20, 25, 31), (1, 16)],
)
@pytest.mark.parametrize("is_rate", [False, True])
def test_parts_of_months_are_summed(read, marks, is_rate):
    truth = days(size=731)
    part = np.minimum((truth.index.day - 1) // (30 // len(marks)), len(marks) - 1)
    day = np.minimum(np.array(marks)[part], truth.index.days_in_month)
    groups = truth.groupby(truth.index + pd.to_timedelta(day - truth.index.day, "D"))
    rows = table(groups.mean(), "rain (mm/day)") if is_rate else table(groups.sum())
    record = read(rows[:-1], integration_time=f"{30 // len(marks)}d" if is_rate else None)
    np.testing.assert_allclose(record[:, 0], [*truth.resample("MS").sum()[:-1], np.nan], rtol=1e-5)
    assert "summed to whole months" in record.reading


def test_ten_day_totals_dated_when_they_are_read(read):
    stamps = [day for day in pd.date_range("2020-01-11", "2020-04-01") if day.day in (1, 11, 21)]
    assert read(table(pd.Series([3, 1, 2, 0, 9, 4, 7, 0, 5], stamps))).values.ravel().tolist() == [6, 13, 12]


def test_only_steps_that_can_be_reached_are_offered(tmp_path):
    table(showers("10min", 900)).to_csv(tmp_path / "hill.csv")
    table(showers("15min", 600)).to_csv(tmp_path / "vale.csv")
    with pytest.raises(RainmapError, match="--integration-time 10min or 30min:"):
        rainmap.open_rainfall(tmp_path)
    assert_holds(rainmap.open_rainfall(tmp_path, integration_time="10min"), showers("10min", 900))
    totals = rainmap.open_rainfall(tmp_path, integration_time="30min").sum("time")
    np.testing.assert_allclose(totals, [showers(size=size).sum() for size in (900, 600)], rtol=1e-5)


def ordinary():
    rng = np.random.default_rng(1)
    index = showers().index
    drizzle = np.diff(np.cumsum(np.repeat(rng.choice([0, 0.05, 0.19, 0.21], 50), 60)) // 0.2, prepend=0) * 0.2
    yield "drizzle", pd.Series(drizzle.round(1), index)
    smooth = np.convolve(showers(seed=2), np.hanning(9), "same")
    yield "smooth", pd.Series(smooth.round(2), index)
    yield "spread", pd.Series(np.repeat(showers(size=500, seed=3).to_numpy(), 6), index)
    yield "interpolated", showers("h", 500, 4).resample("10min").interpolate().round(6)
    stuck = showers(seed=5)
    stuck.iloc[500:2000] = 0.2
    yield "stuck", stuck
    yield "days with gaps", days().where(rng.random(730) > 0.1)
    yield "working days", days().where(days().index.day_of_week < 5)
    yield "every fifth day", days().resample("5D").sum().round(1)


@pytest.mark.parametrize(("name", "truth"), list(ordinary()), ids=lambda value: str(value)[:12])
def test_ordinary_rain_is_left_as_it_is(read, name, truth):
    with warnings.catch_warnings():
        warnings.simplefilter("error", RainmapWarning)
        assert_holds(read(table(truth), units="mm"), truth, lost=truth.isna().sum())


def tip_times():
    minutes = showers("1min", 6000)
    counts = (minutes / 0.2).round().astype(int)
    seconds = np.concatenate([3 + 2 * np.arange(min(count, 28)) for count in counts])
    return counts.index.repeat(counts.clip(upper=28)) + pd.to_timedelta(seconds, "s")


def test_tips_among_many_dry_rows(read):
    tips = pd.Series(0.2, tip_times())
    rows = pd.concat(
        [tips, pd.Series(0.0, pd.date_range("2021-05-01", periods=3000, freq="5min"))]
    ).sort_index()
    record = read(table(rows), **advice(read, table(rows), "--layout tips"))
    assert (record.integration_time, record.sum()) == (1, pytest.approx(tips.sum()))


def test_tips_stamped_by_the_minute_all_count(read):
    tips = pd.Series(0.2, tip_times().floor("min"))
    rows = pd.concat([tips, pd.Series(0.0, pd.date_range("2021-05-01", periods=3000, freq="h"))]).sort_index()
    assert read(table(rows)).sum() == pytest.approx(tips.sum())


def test_a_stray_stamp_gets_no_option(read):
    rows = showers("h", 300)
    rows[pd.Timestamp("2021-05-03 10:25")] = 3
    assert advice(read, table(rows), "off the 60-minute step") == {}


def test_sparse_wet_steps_off_the_commonest_gap(read):
    gaps = np.random.default_rng(0).choice([2, 2, 2, 3, 5, 7, 50], 200)
    rows = pd.Series(0.2 * (1 + gaps % 3), pd.Timestamp("2021") + pd.to_timedelta(5 * gaps.cumsum(), "min"))
    record = read(table(rows), **advice(read, table(rows), "only wet steps"))
    assert_holds(record, rows.asfreq("5min", fill_value=0))


def test_duplicates_are_not_advised_for_two_gauges_or_two_readings(read):
    two_gauges = pd.concat([days(0), days(1)])
    assert "duplicates" not in advice(read, table(two_gauges), "too many for corrections")
    with pytest.warns(RainmapWarning, match="measurements of their own"):
        read(table(two_gauges), duplicates="first")
    twice_a_day = days().shift(7, "h")
    twice_a_day[pd.Timestamp("2020-03-03 15:00")] = 41.5
    assert advice(read, table(twice_a_day), "within one step") == {}


def test_duplicates_are_advised_for_a_revised_download(read):
    revised = days()[100:].copy()
    revised.iloc[[5, 50]] += 1
    content = table(pd.concat([days(), revised]))
    assert_holds(read(content, **advice(read, content, "first or last")), days())
    assert read(content, duplicates="last").sum() == pytest.approx(days().sum() + 2)


def test_a_zone_is_advised_only_for_an_autumn_night(read):
    truth = pd.Series(np.arange(9) % 4, pd.date_range("2021-10-31", periods=9, freq="h"))
    local = truth.index.tz_localize("Etc/GMT-1").tz_convert("Europe/Prague").tz_localize(None)
    assert advice(read, table(truth.set_axis(local)), "clocks changed, give --timezone") == {}
    assert_holds(read(table(truth.set_axis(local)), timezone="Europe/Prague"), truth)


def test_the_timing_is_told_with_its_evidence(read):
    record = read(table(showers().cumsum().round(1)), accumulation="running")
    assert "step: 10 min (inferred" in record.read_as
    assert "accumulation: running (given: --accumulation)" in record.read_as
    assert "time convention: stamps end their step" in record.read_as
