"""Everything that happens in a period, the Gymnasium environments, and recorded episodes."""
