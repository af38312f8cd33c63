"""Proxies for the true covariance, and the losses that score forecasts against them."""
