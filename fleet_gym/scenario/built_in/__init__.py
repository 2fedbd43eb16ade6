"""The scenarios that ship with Fleet Gym, and the generator of freight networks."""
