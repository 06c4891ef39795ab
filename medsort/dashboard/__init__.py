"""Serving `controller.web` beside a running plant, with a process that makes its forecasts."""
