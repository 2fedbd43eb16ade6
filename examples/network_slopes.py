"""A learner whose slopes come from a small neural network that looks at each observation. It needs PyTorch.

python examples/network_slopes.py [SCENARIO] [EPISODES]
"""

import sys

import numpy as np
import torch
from torch import nn

from fleet_gym import Features, Learner, compare


class SlopeNetwork(nn.Module):
    """Gives each entry of the next state its slopes, from the period and its location's features."""

    def __init__(self, periods, entries, features, vehicles, width=64):
        super().__init__()
        self.entry, self.period = nn.Embedding(entries, width), nn.Embedding(periods, width)
        self.seen = nn.Linear(features, width)
        self.head = nn.Sequential(nn.SiLU(), nn.Linear(width, width), nn.SiLU(), nn.Linear(width, vehicles))
        for table in (self.entry, self.period):
            nn.init.normal_(table.weight, std=0.1)

    def forward(self, periods, features):
        raw = self.head(self.entry.weight + self.period(periods)[..., None, :] + self.seen(features))
        rises = nn.functional.softplus(raw[..., 1:] - 4)  # so that the slopes never fall
        return torch.cat([raw[..., :1], rises], -1).cumsum(-1)


class NetworkLearner(Learner):
    def __init__(self, scenario, trace=0.5):
        super().__init__(scenario, trace=trace)
        scenario = self.scenario
        self.features, self.places = Features(scenario), self.reachable[:, 1]
        self.unit = np.abs(scenario.costs[np.isfinite(scenario.costs)]).max()  # the network's unit of money
        self.vehicles = 4 * int(scenario.fleet.sum()) // scenario.n_locations + 2
        inputs = 1 + (self.features.size - 1) // scenario.n_locations
        self.network = SlopeNetwork(scenario.n_periods, len(self.places), inputs, self.vehicles)
        self.optimizer = torch.optim.Adam(self.network.parameters())
        # Row t + 1 has what period t saw and used. The last row stays zero, since nothing follows it.
        self.seen = torch.zeros(scenario.n_periods + 1, len(self.places), inputs)
        self.used = np.zeros((scenario.n_periods + 1, len(self.places), self.vehicles))

    @torch.no_grad()
    def act(self, obs):
        t = int(obs["period"])
        if t + 1 < self.scenario.n_periods:
            vector = torch.from_numpy(self.features(obs))
            self.seen[t + 1, :, 0] = vector[0]
            self.seen[t + 1, :, 1:] = (
                vector[1:].reshape(-1, self.scenario.n_locations).T[self.places.tolist()]
            )
            self.used[t + 1] = self.unit * self.network(torch.tensor(t), self.seen[t + 1]).double().numpy()
        return self.act_with(obs, self.used[t + 1])

    def learn_from(self, episode):
        samples = self.marginal_costs(
            episode, self.hyperparameters["trace"], reachable=True, slopes=self.used
        )
        rows = torch.arange(episode.start + 1, self.scenario.n_periods)
        counts, left, right = (torch.tensor(part)[rows] for part in samples[:3])
        vehicle = torch.stack([counts - 1, counts], -1)  # slope n prices vehicle n + 1
        target = torch.stack([left, right], -1).float().nan_to_num() / self.unit
        self.optimizer.param_groups[0]["lr"] = 0.01 / (1 + self.episodes_trained / 50)
        for _ in range(2):
            slopes = self.network(rows - 1, self.seen[rows]).gather(-1, vehicle.clamp(0, self.vehicles - 1))
            self.optimizer.zero_grad()
            (slopes - target)[vehicle >= 0].square().mean().backward()
            self.optimizer.step()


if __name__ == "__main__":
    scenario = sys.argv[1] if len(sys.argv) > 1 else "freight-20"
    episodes = int(sys.argv[2]) if len(sys.argv) > 2 else 500
    torch.set_num_threads(1)
    agents = {"network": NetworkLearner, "adp": "adp", "myopic": "myopic"}
    result = compare(scenario, agents, 100, train_episodes=episodes, bounds=[])
    print(result)
    print("network less adp:", result.difference("network", "adp"))
