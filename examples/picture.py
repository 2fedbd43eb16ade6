"""The README's picture: a rendered period, the learning curve, and what one more vehicle is worth."""

import argparse

import matplotlib.pyplot as plt
import numpy as np

from fleet_agents import ADPAgent
from fleet_gym import FleetEnv, compare, expected_sensitivity, plots

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--scenario", default="us-air-30")
parser.add_argument("--episodes", type=int, default=300)
parser.add_argument("--out", default="overview.png")
args = parser.parse_args()

agent = ADPAgent(args.scenario)
curve = agent.learn(FleetEnv(args.scenario), args.episodes, seed=0)
bound = compare(args.scenario, {"adp": agent}, 50, bounds=["hindsight"]).bounds["hindsight"].mean()

env = FleetEnv(args.scenario, render_mode="rgb_array")
obs, info = env.reset(seed=0)
for _ in range(env.scenario.n_periods // 3):
    obs, *_ = env.step(agent.act(obs))

layout = [["map", "worth"], ["curve", "worth"]]
figure, axes = plt.subplot_mosaic(
    layout, figsize=(12, 6.2), height_ratios=[3, 1.7], width_ratios=[3, 2], layout="constrained"
)
frame = env.render()
inked = np.convolve((frame < 255).any(axis=(1, 2)), np.ones(25), "same") > 0
axes["map"].imshow(frame[inked])  # without its empty bands
axes["map"].set_axis_off()
plots.plot_learning_curve(curve, bound, axes["curve"])
plots.plot_phi(expected_sensitivity(args.scenario, agent, 100, phi_only=True), axes["worth"])
figure.savefig(args.out, dpi=100)
