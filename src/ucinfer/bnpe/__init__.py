"""The method, balanced neural posterior estimation. It knows neither model."""
