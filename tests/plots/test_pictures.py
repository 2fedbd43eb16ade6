import pickle
from html.parser import HTMLParser

import gymnasium as gym
import numpy as np
import pytest
from cases import shuttle
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist

from fleet_gym import FleetEnv, InputError, Scenario, expected_sensitivity, load_scenario, plots
from fleet_gym.env.rendering.map_positions import map_positions

HOSTILE = ["<script>alert(1)</script>", r"$\frac{$ & 東京", "_hidden\x00"]


def axes():
    return Figure().add_subplot()


def after_one_step(mode):
    env = FleetEnv(shuttle(3.0, fleet=(2, 4)), render_mode=mode)
    obs, _ = env.reset(options={"demand": env.scenario.mean_demand})
    obs["demand"][1, 0, 0] = 1
    env.step(obs["demand"])
    return env


def test_text_shows_vehicles_moves_and_lost_loads():
    rows = [line.split() for line in after_one_step("ansi").render().splitlines()[-2:]]
    assert rows == [["mine", "1", "0", "2", "0", "1"], ["port", "5", "0", "0", "1", "0"]]


def test_without_a_screen_the_human_mode_prints(capsys):
    env = after_one_step("human")
    assert "2 loaded moves, 1 empty, 1 loads lost" in capsys.readouterr().out
    pickle.loads(pickle.dumps(env)).close(), env.close()


def test_frames_change_and_become_a_video(tmp_path):
    env = after_one_step("rgb_array")
    frame = env.render()
    env.reset()
    assert (frame.shape, frame.dtype) == ((640, 800, 3), np.uint8) and (frame != env.render()).any()
    env = gym.wrappers.RecordVideo(FleetEnv(shuttle(), render_mode="rgb_array"), str(tmp_path / "video"))
    env.step(env.reset()[0]["demand"])
    env.close()
    assert next((tmp_path / "video").glob("*.mp4")).stat().st_size > 1000


def test_a_layout_from_costs_recovers_the_map():
    base = load_scenario("freight-20")
    found = map_positions(Scenario(base.costs, base.demand, base.fleet))
    assert np.corrcoef(pdist(found), pdist(base.coordinates))[0, 1] > 0.98


def test_plots_draw_the_numbers_in_profit_terms_on_the_given_axes(tiny_agent):
    average, ax = expected_sensitivity("tiny", tiny_agent, 3), axes()
    assert plots.plot_phi(average, ax) is ax
    np.testing.assert_array_equal(ax.images[0].get_array(), -average.phi_plus.mean.T)
    shown = plots.plot_psi(average, 2, ax=axes()).images[0].get_array()
    assert shown.count() and np.ma.allequal(shown, -average.psi_plus.mean[2, :, :, 1])
    _, mean, bound = plots.plot_learning_curve([1, 2, 3, 4, 5, 7], 9, axes()).lines
    assert (mean.get_ydata()[-1], bound.get_ydata()[0]) == (6, 9)
    steps = plots.plot_value_functions(tiny_agent, 2, [1], axes()).patches[0].get_data()
    np.testing.assert_array_equal(steps.values, -tiny_agent.value_function(2, 1)[1][:-1])
    with pytest.raises(InputError, match="not computed"):
        plots.plot_psi(expected_sensitivity("tiny", tiny_agent, 1, phi_only=True), ax=axes())


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for key, value in attributes if key.endswith(("href", "src"))]

    def handle_data(self, data):
        self.text.append(data)


@pytest.mark.parametrize(
    "command",
    [
        "demo s.npz --episodes 9 --test-episodes 3",
        "compare s.npz adp myopic --episodes 3 --train-episodes 9 --plot plot.png",
        "sensitivity s.npz --episodes 3 --train-episodes 9",
        "size s.npz --lease-cost 10 --agent myopic --episodes 3",
    ],
)
def test_a_report_stands_alone_and_keeps_names_as_text(cli, tmp_path, command):
    tiny = load_scenario("tiny")
    Scenario(tiny.costs, tiny.demand, tiny.fleet, locations=HOSTILE, name="<b>A&B</b>").save("s.npz")
    cli(f"{command} --report page.html")
    page = Page(tmp_path / "page.html")
    assert {"svg", "table"} <= page.tags and not {"script", "b"} & page.tags
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert any("<b>A&B</b>" in text for text in page.text)
    if command.startswith("compare"):
        assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    else:
        assert HOSTILE[0] in page.text and page.text.count(HOSTILE[1]) >= 2  # in a table, and in a chart
