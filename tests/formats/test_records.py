"""Stored results. The files in tests/data are never written anew: add a migration instead."""

import copy
import io
import lzma
import pickle
import warnings

import numpy as np
import pytest

import gpusieve as gs
from gpusieve.formats import records
from tests.helpers import DATA, assert_agree
from tests.stored import QUICK, make_parts, make_results, readings

pytestmark = pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
FILES = {
    number: pickle.loads(lzma.decompress((DATA / f"format-{number}.pickle.xz").read_bytes()))
    for number in range(1, records.FORMAT + 1)
}


def assert_same_readings(result, expected):
    found = readings(result)
    if "flags" in found and "flags" not in expected:  # only a bootstrap had them before format 3
        assert found.pop("flags") == {}
    if isinstance(result, gs.RegressionResult) and "adjusted_pvalue" not in expected:
        np.testing.assert_array_equal(found.pop("adjusted_pvalue"), found["pvalue"])  # one series
    for start in ("Slope", "The hypothesis of"):  # these now print their answer first
        if found["text"].startswith(start) and not expected["text"].startswith(start):
            found["text"] = found["text"].partition("\n")[2]
    for name in ("text", ("model", "text")):
        if str(expected.get(name)).startswith("<models of"):  # they now print a table
            assert found[name].split()[:3] == ["Autoregressions", *expected[name].split()[1:3]]
            found[name] = expected[name]
    assert found.keys() == expected.keys()
    for name, value in expected.items():
        if isinstance(value, np.ndarray) and value.dtype.kind == "f":
            np.testing.assert_allclose(found[name], value, rtol=1e-9, atol=1e-12, err_msg=str(name))
        else:
            np.testing.assert_array_equal(found[name], value, err_msg=str(name))


@pytest.fixture(scope="module")
def results():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gs.SieveWarning)
        return make_results()


@pytest.mark.parametrize(("number", "name"), [(k, name) for k in FILES for name in FILES[k][0]])
def test_stored_results_open_whole(number, name):
    versions, expected = FILES[number][0][name]
    for result in map(pickle.loads, versions):
        assert_same_readings(result, expected)
        assert_same_readings(pickle.loads(pickle.dumps(result)), expected)
        assert len(result.to_frame()) > 0
        assert len(result.to_xarray().data_vars) > 0
    assert result.plot().has_data()


def test_results_stored_with_their_printed_form_by_the_first_release_open():
    for result, text in pickle.loads((DATA / "results-0.1.pickle").read_bytes()):
        assert repr(result) == text or repr(result).partition("\n")[2] == text


def test_stored_comparisons_changes_and_unit_roots_open_whole():
    answers = pickle.loads(lzma.decompress((DATA / "answers-5.pickle.xz").read_bytes()))
    for stored, text, figures in answers:
        result = pickle.loads(stored)
        assert repr(result) == text
        np.testing.assert_allclose(result.to_frame().select_dtypes("number"), figures, rtol=1e-9)
        assert result.plot().has_data()


@pytest.mark.parametrize("number", FILES)
def test_stored_schemes_statistics_and_smoothers_still_work(number):
    x = gs.datasets.sunspots()[:60]
    stored, fresh = pickle.loads(FILES[number][1]), make_parts()
    assert (stored["schemes"], stored["others"]) == (fresh["schemes"], fresh["others"])
    assert_same_readings(
        gs.bootstrap(x, stored["statistics"], **QUICK),
        readings(gs.bootstrap(x, fresh["statistics"], **QUICK)),
    )
    for old, new in zip(stored["smoothers"], fresh["smoothers"], strict=True):
        assert_same_readings(gs.trend(x, old, **QUICK), readings(gs.trend(x, new, **QUICK)))


def test_a_seed_gives_the_replicates_that_it_gave_in_the_first_release(results):
    for name in (
        "empirical",
        "smoothed",
        "wild",
        "gaussian",
        "fractional",
        "robust",
        "many blocks",
    ):
        expected = FILES[1][0][name][1]["bootstrap_distribution"]
        assert_agree(results[name].bootstrap_distribution, expected)


def test_a_pickle_names_only_public_classes_and_loses_nothing(results):
    named = set()

    class Watcher(pickle.Unpickler):
        def find_class(self, module, name):
            named.add((module, name))
            return super().find_class(module, name)

    for result in results.values():
        expected = readings(result)
        assert_same_readings(Watcher(io.BytesIO(pickle.dumps(result))).load(), expected)
    own = {(module, name) for module, name in named if module.startswith("gpusieve")}
    assert len(own) == 11
    assert own <= {("gpusieve", name) for name in gs.__all__}


def test_a_copy_is_still_read_only():
    result = copy.deepcopy(gs.bootstrap(gs.datasets.nile(), ["mean", "var"], **QUICK))
    for array in (result.estimate, result.confidence_interval.low, result.bootstrap_distribution):
        assert not array.flags.writeable


def test_a_newer_format_asks_for_an_upgrade(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(records, "FORMAT", records.FORMAT + 1)
        stored = pickle.dumps(gs.fit(gs.datasets.nile()))
    with pytest.raises(
        ValueError, match=r"ARModel was stored in format \d+ by gpusieve 0.*Upgrade"
    ):
        pickle.loads(stored)
