"""How many vehicles, where, and at what price."""
