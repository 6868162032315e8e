"""Why a plan is as it is. The hover and the long form put these together."""
