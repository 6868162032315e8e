"""From a function and a target to the cheapest sound plan."""
