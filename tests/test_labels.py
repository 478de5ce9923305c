"""Labels, data frames and text factors."""

import datetime
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

import tmbci
from models import TEMPLATES, Series
from tmbci import InputError, TmbciWarning

SERIES = Series()
SORTED = ["bay", "east", "north", "south", "west"]
COORDS = {"x": SERIES.years, "u": "site", "level": ("site", SERIES.years)}
TIMES = {
    "dates": pd.date_range("2020-01-31", periods=20, freq="ME", name="month"),
    "zoned": pd.date_range("2020-03-28", periods=20, freq="h", tz="Europe/Oslo"),
    "periods": pd.period_range("2019Q3", periods=20, freq="Q"),
    "durations": pd.timedelta_range("1D", periods=20),
    "reals": pd.Index(np.arange(20) / 4),
}


@pytest.fixture(scope="module")
def fit():
    return SERIES.model(coords=COORDS | {"log_sd": ["series", "sites", "noise"]}).fit()


def test_frames_and_summaries_use_labels(fit):
    mean = SERIES.given_data(fit.par)[0]
    x, u, level = (fit.intervals(name, "marginal") for name in ("x", "u", "level"))
    assert x.to_frame().loc[2003, "estimate"] == pytest.approx(mean[3])
    assert list(u.to_frame().index) == SORTED
    assert level.to_frame().loc[("north", 2019), "estimate"] == pytest.approx(
        fit.par[0] + mean[19] + mean[22]
    )
    assert "level[bay, 2000]" in str(level) and "u[west]" in str(u.transform(np.exp)).replace(
        "exp(u)", "u"
    )
    assert list(fit.to_frame().index) == [
        "mean",
        "log_sd[series]",
        "log_sd[sites]",
        "log_sd[noise]",
    ]
    assert pickle.loads(pickle.dumps(u)).to_frame().index.equals(u.to_frame().index)


def test_warnings_use_labels():
    model = SERIES.model(coords={"log_sd": ("series", "sites", "noise")})
    with pytest.warns(TmbciWarning, match=r"bound for log_sd\[noise\]"):
        model.fit(bounds={"log_sd": ([-9, -9, 0], None)})


def test_start_values_carry_labels_unless_they_only_count():
    start = {"u": pd.Series(0.0, SORTED), "log_sd": pd.Series(np.zeros(3))}
    fit = SERIES.model(start=start).fit()
    assert list(fit.intervals("u").to_frame().index) == SORTED
    assert fit.model.par_names[1] == "log_sd[0]"
    plain = SERIES.model(start=start, coords={"u": None}).fit()
    assert list(plain.intervals("u").to_frame().index) == list(range(5))


def test_inputs_from_r_carry_labels():
    path = TEMPLATES.parent / "answers" / "r" / "labelled.rds"
    fit = tmbci.Model.from_r(TEMPLATES / "groups.cpp", path, observations="y").fit()
    assert fit.model.par_names[:2] == ["beta[intercept]", "beta[slope]"]
    index = fit.intervals("u", "marginal").to_frame().index
    assert index.names == ["effect", "year"] and index[2] == ("level", 1993)
    assert fit.model.levels["group"][0] == "1991"


@pytest.mark.parametrize("kind", TIMES)
def test_times_survive_saving_and_carry_on(kind, tmp_path, pyplot):
    times = TIMES[kind]
    SERIES.model(coords={"x": times}).fit().save(tmp_path / "fit.tmbci")
    fit = tmbci.load(tmp_path / "fit.tmbci")
    ci = fit.intervals("x", "marginal")
    assert list(ci.to_frame().index) == list(times) and ci.to_frame().index.name == times.name
    ci.plot().figure.canvas.draw()
    later = fit.predict("x", parameters={"x": np.zeros(22)}, method="marginal").to_frame().index
    assert later[-1] == times[-1] + 2 * getattr(times, "freq", 0.25)


@pytest.mark.parametrize(
    "labels",
    [
        [datetime.date(2020, 1, 1 + k) for k in range(20)],
        np.arange("2020-01-01", "2020-01-21", dtype="datetime64[D]"),
        pl.date_range(datetime.date(2020, 1, 1), datetime.date(2020, 1, 20), eager=True),
        list(pd.date_range("2020-01-01", periods=20)),
    ],
)
def test_dates_of_any_kind(labels):
    assert "x[2020-01-03]" in str(SERIES.model(coords={"x": labels}).fit().intervals("x"))


def test_plots_put_labels_on_the_axis(fit, pyplot):
    ax = fit.intervals("x").plot()
    assert list(ax.lines[0].get_xdata()) == list(SERIES.years)
    ax = fit.plot("u")
    assert [text.get_text() for text in ax.get_xticklabels()] == SORTED
    assert len(ax.containers) == 2 and all(line.get_linestyle() == "None" for line in ax.lines)
    axes = fit.intervals("level").plot()
    assert [one.get_ylabel() for one in axes] == [f"level[{site}, :]" for site in SORTED]


def test_a_label_stays_text(pyplot):
    names = ["$a^$", "<b>", "c", "d", "e"]
    ci = SERIES.model(coords={"u": names}).fit().intervals("u")
    ci.plot().figure.canvas.draw()
    assert "u[&lt;b&gt;]" in ci._repr_html_()


@pytest.mark.parametrize(
    ("coords", "message"),
    [
        ({"x": range(19)}, r"19 labels, but x has shape \(20,\)"),
        ({"level": SERIES.years}, r"level has shape \(5, 20\)"),
        ({"y": range(3)}, r"y has shape \(100,\)"),
        ({"levels": range(3)}, "nearest name is 'level'"),
        ({"u": "sites"}, "not in data"),
        ({"u": ["a", None, "c", "d", "e"]}, "missing labels"),
        ({"x": np.zeros((4, 5))}, "vector of labels"),
        ({"x": 3}, "vector of labels"),
    ],
)
def test_bad_labels(coords, message):
    with pytest.raises(InputError, match=message):
        SERIES.model(coords=coords)


def test_labels_in_another_order_than_the_codes_draw_a_warning():
    with pytest.warns(TmbciWarning, match="codes those in the order bay, east"):
        SERIES.model(coords={"u": list(SERIES.sites)})


def spare_columns():
    day = datetime.date(2020, 1, 1)
    return SERIES.data() | {"day": [day] * 100, "note": ["fine", None] * 50}


@pytest.mark.parametrize(
    "data",
    [
        lambda: pd.DataFrame(spare_columns()),
        lambda: pl.DataFrame(spare_columns()),
        lambda: dict(pd.DataFrame(SERIES.data())),
        lambda: pl.DataFrame(SERIES.data()).to_dict(),
        lambda: pl.DataFrame(SERIES.data()).cast({"site": pl.Categorical}),
        lambda: SERIES.data() | {"site": SERIES.site.tolist()},
    ],
)
def test_frames_columns_and_text(data):
    model = SERIES.model(data())
    assert model.levels["site"] == SORTED
    np.testing.assert_array_equal(model.data["site"], SERIES.code)
    assert model.fn() == SERIES.model(SERIES.data() | {"site": SERIES.code}).fn()


@pytest.mark.parametrize("library", [pd, pl])
def test_a_categorical_keeps_its_own_order(library):
    order = list(SERIES.sites)
    kind = pd.CategoricalDtype(order) if library is pd else pl.Enum(order)
    model = SERIES.model(SERIES.data() | {"site": library.Series(SERIES.site.tolist(), dtype=kind)})
    assert model.levels["site"] == order
    np.testing.assert_array_equal(model.data["site"], np.tile(range(5), 20))


def test_missing_values_in_polars():
    y = [None, *SERIES.y[1:]]
    model = SERIES.model(pl.DataFrame(SERIES.data() | {"y": y}))
    assert model.fn() == SERIES.model({n: x[1:] for n, x in SERIES.data().items()}).fn()


def test_text_keeps_its_codes_in_new_data():
    kept = SERIES.site != "bay"
    model = SERIES.model().with_data(**{n: x[kept] for n, x in SERIES.data().items()})
    np.testing.assert_array_equal(model.data["site"], SERIES.code[kept])


def test_columns_that_the_template_cannot_read():
    frame = pd.DataFrame(SERIES.data())
    with pytest.raises(InputError, match=r"y\[1\] is the text 'n/a'"):
        SERIES.model(frame.assign(y=["1.5", "n/a"] * 50))
    with pytest.raises(InputError, match="time holds dates"):
        SERIES.model(frame.assign(time=pd.date_range("2020", periods=100)))
    with pytest.raises(InputError, match="Collect it"):
        SERIES.model(pl.LazyFrame(SERIES.data()))
    with pytest.raises(InputError, match="several columns of one name"):
        SERIES.model(pd.concat([frame, frame.y], axis=1))


def test_what_a_model_holds_is_read_only():
    model = SERIES.model()
    np.testing.assert_array_equal(model.data["y"], SERIES.y)
    assert model.parameters["mean"] == 4 and list(model.parameters) == list(SERIES.start())
    for view in model.data, model.parameters, model.levels:
        with pytest.raises(TypeError):
            view["site"] = 0
    for array in model.data["y"], model.parameters["x"]:
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    model.levels["site"].clear()
    assert model.levels["site"] == SORTED
