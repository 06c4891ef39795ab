"""What a forecast takes for granted, in words."""

from collections.abc import Iterator

from controller.vehicle.life_words import Contact
from medsort.forecasting.run import Basis
from plant.files.quantities import say_duration
from plant.files.wording import counted, listed

_WORTH_SAYING = 0.05  # of a drift


def assumptions(basis: Basis) -> Iterator[str]:
    arrivals, delays, ratio = basis.arrivals, basis.delays(0), basis.evidence.ratio
    rate = f"about {3600 * arrivals.per_s:,.0f} an hour"
    if not arrivals.total:
        yield "No more items come."
    elif arrivals.kind == "manifest":
        yield f"The manifest's remaining {counted(arrivals.announced, 'item')} come on time."
    elif arrivals.kind == "notices":
        yield f"The announced items come from now on, {arrivals.announced:,} in all and {rate}, and no others."
    else:
        yield f"Items keep coming as they lately have, {rate}."
    yield f"A person answers each alarm after about {say_duration(delays.usual_s)}, and swaps a trailer that is full."
    if answered := [alarm.id for alarm in basis.standing if not delays.is_left(alarm.id)]:
        yield f"That includes these, which stand now: {listed(answered)}."
    if left := [alarm.id for alarm in basis.standing if delays.is_left(alarm.id)]:
        yield f"Nobody answers these, since they have long been left standing: {listed(left)}."
    if syncing := [name for name, vehicle in basis.state.vehicles.items() if vehicle.life.contact is Contact.SYNCING]:
        yield f"These stop and are given new orders first, as after a restart: {listed(syncing)}."
    if abs(ratio - 1) > _WORTH_SAYING:
        yield f"Vehicles take {ratio:.2f} times the time that the site gives, as they lately have."
