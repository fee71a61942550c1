"""Solving the flow, not solving it twice, and what it says of heads and flow regimes."""
