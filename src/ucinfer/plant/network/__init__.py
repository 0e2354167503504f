"""The network of the plant model: a posterior over a grid of costs, for each day and plant."""
