"""Running joint draws against prices: the predictive check, the output gap and forecasts."""
