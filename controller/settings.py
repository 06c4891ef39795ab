"""What a controller is started with, besides the site."""

from dataclasses import dataclass

from plant.arrival import Arrival

PolicyName = str  # see `controller.dispatch.policy_names`


@dataclass(frozen=True)
class Settings:
    """The choices that hold for as long as a controller runs."""

    vehicles: int | None = None  # None: the site's count
    policy: PolicyName = "horizon"
    traffic: bool = True  # False lets vehicles pass through each other, for the twin's free-flow bound
    profile: str | None = None  # for all vehicles, in place of the site's
    seed: int = 0
    epoch_s: float = 0.0  # the Unix time of plant second 0
    boot: str = "twin"  # unique for each controller that starts with no stored state
    patience: float = 1.0  # stretches message timeouts, for a plant clock that runs faster than the network
    manifest: tuple[Arrival, ...] = ()  # the stream, where it is known beforehand
