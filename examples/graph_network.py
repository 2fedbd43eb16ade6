"""Train one graph network on small generated networks, and let it play others that it has never seen.

It imitates ADP by DAgger: the network drives, and an ADP agent says what it should have done. Needs PyTorch.
"""

import argparse

import gymnasium as gym
import numpy as np
import torch
from torch import nn

from fleet_agents import ADPAgent
from fleet_gym import FleetEnv, GraphFeatures, PolicyAgent, compare, expert_action, generate_freight

TRAINING_SIZES = (7, 9, 12, 16)
NAMES = GraphFeatures("tiny")  # the columns are the same on every scenario


def make_env(scenario):
    return gym.make("fleet_gym/Graph-v0", scenario=scenario, simplex=True, as_dict=True)


def random_network(rng):
    """Return a freight problem, from thin to dense. In one of four, customers take the vehicles."""
    locations, longest = int(rng.choice(TRAINING_SIZES)), int(rng.choice([1, 1, 2, 3, 5, 8]))
    vehicles = round(locations * np.exp(rng.uniform(0.3, 4)))
    scenario = generate_freight(
        locations, int(rng.integers(8, 33)), vehicles, load_types=1, longest_trip=longest,
        loads_per_period=vehicles * rng.uniform(0.3, 1.2) / (0.5 + longest / 2),
        lane_density=rng.uniform(0.2, 1), seed=int(rng.integers(1000, 2**31)),
    )  # fmt: skip
    costs = np.array(scenario.costs)
    costs[..., 0] *= np.exp(rng.uniform(-0.7, 1.4))
    return scenario.replace(costs=costs, priority="first-come" if rng.random() < 0.25 else None)


def mlp(inputs, width, outputs):
    return nn.Sequential(nn.Linear(inputs, width), nn.SiLU(), nn.Linear(width, outputs))


class GraphNetwork(nn.Module):
    """A policy in which no weight depends on the number of locations.

    It gives each location two logits: for the part of its idle vehicles that it gives up, and for the part
    that it attracts of all that are given up. It is then easy to move nothing, which is often best.
    """

    def __init__(self, width=64, message=16, layers=3):
        super().__init__()
        self.embed = mlp(len(NAMES.node_names), width, width)
        self.from_nodes = nn.ModuleList(nn.Linear(width, 2 * message) for _ in range(layers))
        self.from_edges = nn.ModuleList(nn.Linear(len(NAMES.edge_names), message) for _ in range(layers))
        self.updates = nn.ModuleList(mlp(2 * width + 2 * message, width, width) for _ in range(layers))
        self.head = nn.Linear(width, 2)

    def forward(self, nodes, edges, edge_links):
        state = self.embed(nodes)
        # (batch, edges, nodes) matrices that pick each edge's ends. On large graphs, use scatter instead.
        source, target = nn.functional.one_hot(edge_links, nodes.shape[1]).float().unbind(2)
        for from_nodes, from_edges, update in zip(
            self.from_nodes, self.from_edges, self.updates, strict=True
        ):
            sent, received = from_nodes(state).chunk(2, -1)
            messages = nn.functional.silu(source @ sent + target @ received + from_edges(edges))
            heard = [ends.mT @ messages / 8 for ends in (source, target)]
            everywhere = state.mean(1, keepdim=True).expand_as(state)
            state = state + update(torch.cat([state, everywhere, *heard], -1))
        return self.head(state).unbind(-1)

    @torch.no_grad()
    def predict(self, obs):
        """Return the shares of the fleet for one observation."""
        batch = {name: torch.as_tensor(array)[None] for name, array in obs.items()}
        (give, attract), (idle, placed) = self(**batch), without_moves(batch["nodes"])
        given = idle * give.sigmoid()
        return (placed - given + given.sum() * attract.softmax(1))[0].numpy()


def without_moves(nodes):
    """Return each location's idle vehicles, and all that it has or awaits if none drives empty."""
    idle, under_way, loaded = (
        nodes[..., NAMES.node_names.index(name)].expm1() for name in ("idle", "under_way", "loaded_to")
    )
    return idle, idle + under_way + loaded


def imitation_loss(network, label, **graphs):
    """Return the cross-entropy of which idle vehicles leave and where they go, given the expert's shares."""
    (give, attract), (idle, placed) = network(**graphs), without_moves(graphs["nodes"])
    gained = label * placed.sum(1, keepdim=True) - placed
    left = (-gained / idle.clamp(min=1e-6)).clamp(0, 1)
    leaving = nn.functional.binary_cross_entropy_with_logits(give, left, idle, reduction="none")
    return (leaving - gained.relu() * attract.log_softmax(1)).mean()


def train(seed=0, networks=160, rounds=4, updates=1500):
    torch.manual_seed(seed)
    rng, teachers = np.random.default_rng(seed), []
    for _ in range(networks):
        scenario = random_network(rng)
        expert = ADPAgent(scenario)
        expert.learn(FleetEnv(scenario), 150, seed, progress=False)
        teachers.append((make_env(scenario), expert))

    network, examples = GraphNetwork(), {}  # by the number of locations, so that a batch has one shape
    optimizer = torch.optim.AdamW(network.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 3e-3, total_steps=rounds * updates)
    for done in range(rounds):
        for env, expert in teachers:
            (obs, _), ended = env.reset(seed=int(rng.integers(2**31))), False
            while not ended:
                label = expert_action(env, expert)
                examples.setdefault(len(label), []).append({**obs, "label": label})
                obs, _, ended, _, _ = env.step(network.predict(obs) if done else label)
        groups = [torch.utils.data.default_collate(group) for group in examples.values()]
        for _ in range(updates):
            group = groups[rng.integers(len(groups))]
            rows = torch.randint(len(group["label"]), (32,))
            loss = imitation_loss(network, **{name: array[rows] for name, array in group.items()})
            optimizer.zero_grad()
            loss.backward()
            nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            optimizer.step()
            schedule.step()
    return network


def as_agent(network, scenario):
    return PolicyAgent(network, make_env(scenario))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--networks", type=int, default=160, help="generated networks to train on")
    parser.add_argument("--updates", type=int, default=1500, help="gradient steps in each of four rounds")
    parser.add_argument("--sizes", type=int, nargs="+", default=[5, 25, 50], help="locations to test on")
    args = parser.parse_args()
    torch.set_num_threads(1)
    network = train(args.seed, args.networks, updates=args.updates)
    for size in args.sizes:
        scenario = generate_freight(size, longest_trip=3, seed=size)
        agents = {"graph network": as_agent(network, scenario)}
        result = compare(scenario, agents | {name: name for name in ("equal-distribution", "adp")}, 30)
        print(result, end="\n\n")
