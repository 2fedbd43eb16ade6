"""Programs, pickles and specs of each release keep working, and give what they gave then."""

import functools
import inspect
import io
import json
import pickle
import zipfile

import gymnasium as gym
import pytest
from gymnasium.envs.registration import EnvSpec
from surface import resolve, surface
from user_program import DATA, behaviour, plain, program

import fleet_agents
import fleet_gym

RELEASES = (1, 2)


@functools.cache
def archived(release):
    with zipfile.ZipFile(DATA / f"release-{release}.zip") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    return json.loads(files.pop("answers.json")), files


PICKLES = [(release, name) for release in RELEASES for name in archived(release)[0]["pickles"]]


def assert_still(now, then, place=""):
    """Numbers agree to rounding, and a dict may have gained keys."""
    if isinstance(then, dict):
        for key in then:
            assert_still(now[key], then[key], f"{place}/{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for k, pair in enumerate(zip(now, then, strict=True)):
            assert_still(*pair, f"{place}/{k}")
    else:
        assert now == (pytest.approx(then, 1e-6, 1e-9, True) if isinstance(then, float) else then), place


@pytest.mark.parametrize("release", RELEASES)
def test_names_arguments_flags_and_module_paths_hold(release):
    now = surface()
    for name, then in json.loads((DATA / f"release-{release}.json").read_text()).items():
        assert name in now, name
        if isinstance(then, str):
            exported = name.removesuffix(" in")
            assert resolve(f"{then}.{exported.rpartition('.')[2]}") is resolve(exported), name
        elif then is not None:
            positional = [p for p in then if not p.startswith("*")]
            assert now[name][: len(positional)] == positional and set(then) <= set(now[name]), name
            if not name.startswith("fleet-gym"):
                assert all("=" in p or p == "**" for p in set(now[name]) - set(then)), name


@pytest.mark.parametrize("release", RELEASES)
def test_a_users_program_computes_what_it_did(release):
    assert_still(program(release), archived(release)[0]["program"])


@pytest.mark.parametrize(("release", "name"), PICKLES)
def test_a_pickle_opens_and_behaves_as_it_did_also_when_pickled_again(release, name):
    answers, files = archived(release)
    thing = pickle.loads(files[f"{name}.pickle"])
    for each in (pickle.loads(pickle.dumps(thing)), thing):
        assert_still(plain(behaviour(each)), answers["pickles"][name])


@pytest.mark.parametrize("release", RELEASES)
def test_every_exported_class_has_a_pickle(release):
    names = [
        name.removesuffix(" in")
        for name in json.loads((DATA / f"release-{release}.json").read_text())
        if name.endswith(" in")
    ]
    classes = {name.rpartition(".")[2] for name in names if inspect.isclass(resolve(name))}
    assert classes - set(archived(release)[0]["pickles"]) == {"Agent", "DemandModel"}  # these are protocols


@pytest.mark.parametrize("release", RELEASES)
def test_a_stored_spec_builds_its_environment(release):
    for text in archived(release)[0]["specs"]:
        spec = EnvSpec.from_json(text)
        expected = gym.make(spec.id, scenario="tiny").reset(seed=0)[0]
        assert (gym.make(spec).reset(seed=0)[0] == expected).all()
        assert (gym.make_vec(spec, 2, "sync").reset(seed=0)[0][0] == expected).all()


@pytest.mark.parametrize(("release", "name"), PICKLES)
def test_a_new_pickle_names_only_exported_classes_and_its_version(release, name):
    class Watcher(pickle.Unpickler):
        def find_class(self, module, name):
            found = super().find_class(module, name)
            if module.startswith("fleet_"):
                assert found in (getattr(fleet_gym, name, None), getattr(fleet_agents, name, None)), found
            return found

    thing = pickle.loads(archived(release)[1][f"{name}.pickle"])
    content = pickle.dumps(thing)
    assert type(Watcher(io.BytesIO(content)).load()) is type(thing)
    assert b"pickle_format" in content or isinstance(thing, Exception)


def test_a_pickle_from_a_later_release_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("fleet_gym.base.pickling.PICKLE_FORMAT", 99)
        content = pickle.dumps(fleet_gym.load_scenario("tiny"))
    with pytest.raises(fleet_gym.InputError, match="version 99, newer"):
        pickle.loads(content)


def test_a_subclass_may_still_override_fit():
    class Halved(fleet_gym.ScaledReward):
        def fit(self, scenario):
            return 2 * super().fit(scenario)

    env = fleet_gym.FleetEnv("tiny")
    assert Halved(env).unit == 2 * fleet_gym.ScaledReward(env).unit


def test_an_average_that_has_no_forced_loads_prints_and_gives_the_prices_that_it_did(tiny_agent):
    new = fleet_gym.expected_sensitivity("tiny", tiny_agent, 3)
    fields = (
        "scenario",
        "profit",
        "phi_plus",
        "phi_minus",
        "psi_plus",
        "psi_minus",
        "psi_separable",
        "theta",
    )
    old = fleet_gym.SensitivityAverage(*(getattr(new, name) for name in fields))
    with pytest.warns(UserWarning, match="no psi_forced"):
        text, prices = str(old), fleet_gym.break_even_prices(old)
    assert "break-even price" in text
    assert prices[1, 0, 1, 1] == fleet_gym.break_even_prices(new, may_refuse=True)[1, 0, 1, 1]
