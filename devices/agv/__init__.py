"""An emulated VDA 5050 vehicle. Clause numbers are those of version 2.1.0."""

from devices.agv.agent import Agv
from devices.quirks import Quirks

__all__ = ["Agv", "Quirks"]
