"""The forecast: start the twin from a controller's state, and run it ahead over several seeds."""

from medsort.forecasting.engine import forecast, forecast_from
from medsort.forecasting.question import MOST_ANNOUNCED, MOST_OPERATIONS, Moment, Options, RefusedOperation

__all__ = ["MOST_ANNOUNCED", "MOST_OPERATIONS", "Moment", "Options", "RefusedOperation", "forecast", "forecast_from"]
