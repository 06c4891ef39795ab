"""How long the controller waits for an answer. These depend on the plant's network and habits, not on its floor."""

from pydantic import Field

from plant.site.table import Table


class Timing(Table):
    """How long the controller waits before it acts or calls a person."""

    latest_message_s: float = Field(
        3.5, ge=0.1, le=60, description="No message is overtaken by one that was sent over this long after it."
    )
    lead_s: float = Field(0.3, ge=0.01, le=10, description="A command needs this long to reach a diverter and act.")
    reaction_s: float = Field(
        0.3, ge=0.01, le=10, description="From one vehicle's report until the next one acts on the order that follows."
    )
    message_s: float = Field(
        0.0, ge=0, le=1, description="How long a message takes in `simulate`, unless the faults give a `latency_s`."
    )
    silence_s: float = Field(
        10.0, ge=3, le=600, description="A vehicle that does not answer for so long counts as silent."
    )
    device_silence_s: float = Field(
        10.0, ge=5, le=600, description="A scanner, diverter or arm that does not answer for so long is offline."
    )
    stall_s: float = Field(
        15.0,
        ge=1,
        le=3600,
        description="A vehicle is stalled once a step has taken three times its planned time, plus this.",
    )
    protective_stop_s: float = Field(20.0, ge=1, le=3600, description="A longer protective stop raises an alarm.")
    waiting_s: float = Field(
        90.0, ge=10, le=3600, description="Work that gets no further for so long raises an alarm, if none explains it."
    )
