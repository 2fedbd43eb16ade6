"""The Gymnasium environments, and episodes recorded from them."""
