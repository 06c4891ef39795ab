"""The controller's parts, each built from those before it."""

from controller.alarms import Alarms
from controller.context import Context
from controller.dispatch.charging import Charging
from controller.dispatch.dispatcher import Dispatcher
from controller.dispatch.work import Work
from controller.drift.stopwatch import Stopwatch
from controller.drift.verdicts import Verdicts
from controller.fleet.cargo import Cargo
from controller.fleet.chargers import Chargers
from controller.fleet.condition import Condition
from controller.fleet.deadlines import Deadlines
from controller.fleet.footprints import Footprints
from controller.fleet.gridlock import Gridlock
from controller.fleet.jobs import Jobs
from controller.fleet.link import VehicleLink
from controller.fleet.listening import Listening
from controller.fleet.orders import Orders
from controller.fleet.pauses import Pauses
from controller.fleet.progress import Progress
from controller.fleet.resync import Resync
from controller.fleet.standstills import Standstills
from controller.fleet.strangers import Strangers
from controller.fleet.traffic import Traffic
from controller.fleet.vehicle_alarms import VehicleAlarms
from controller.items import Items
from controller.line.arms import Arms
from controller.line.conveyor import Conveyor
from controller.line.induction import Induction
from controller.line.link import LineLink
from controller.line.stations import Stations
from controller.lives import Lives
from controller.manual_lane import ManualLane
from controller.reach import Reach
from controller.reception import Reception
from controller.storage import Storage
from controller.trailers import Trailers
from controller.vehicle.life_words import Effect, Event
from controller.wall_clock import WallClock
from controller.watchdog import Watchdog


class Parts:
    """Every part of one controller."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.alarms = alarms = Alarms(context)
        self.wall_clock = WallClock(context, alarms)
        self.lives = lives = Lives(context)
        self.reach = reach = Reach(context)
        self.trailers = trailers = Trailers(context, alarms, reach)
        self.storage = storage = Storage(context, alarms)
        self.reception = reception = Reception(context)
        self.manual_lane = lane = ManualLane(context, alarms, reception, storage, trailers)
        self.items = items = Items(context, alarms, lives, storage, lane)

        self.line_link = line_link = LineLink(context, alarms)
        self.stations = stations = Stations(context, line_link, reach, trailers)
        self.conveyor = conveyor = Conveyor(context, alarms, line_link, items, stations, trailers, reception, lane)
        self.arms = arms = Arms(context, alarms, line_link, items, trailers, lives)
        self.induction = Induction(context, line_link, stations, conveyor)

        self.vehicle_link = link = VehicleLink(context)
        self.traffic = traffic = Traffic(context, reach)
        self.standstills = Standstills(context, traffic, reach)
        self.gridlock = Gridlock(context, traffic)
        self.jobs = jobs = Jobs(context, traffic, items, trailers, lives)
        self.orders = orders = Orders(context, link, traffic, lives)
        self.pauses = pauses = Pauses(context, link, lives)
        self.footprints = footprints = Footprints(context, alarms, traffic, jobs, lives)
        self.strangers = Strangers(context, alarms, footprints)
        self.chargers = chargers = Chargers(context, alarms, link, traffic, jobs, lives)
        self.cargo = cargo = Cargo(context, alarms, link, traffic, jobs, items, arms, lives)
        self.resync = resync = Resync(context, link, traffic, jobs, orders, cargo, footprints, lives)
        self.stopwatch = Stopwatch(context, traffic.table)
        self.drift = Verdicts(context, alarms)
        progress = Progress(context, link, traffic, lives, self.stopwatch)
        condition = Condition(context, alarms, link, pauses, lives)
        self.listening = Listening(context, alarms, link, condition, progress, cargo, resync, footprints, lives)

        self.work = work = Work(context, alarms, items, stations, conveyor, trailers, traffic, jobs, lives, reach)
        self.deadlines = Deadlines(context, link, traffic, cargo, resync, pauses, lives, work.is_waiting_explained)
        self.watchdog = Watchdog(work, alarms, trailers, self.induction)
        self.dispatcher = Dispatcher(work, Charging(work, chargers, jobs))

        lives.doers = {
            Effect.DRIVE: context.agenda.drive,
            Effect.DISPATCH: lambda _: context.agenda.dispatch(),
            Effect.ALARM: VehicleAlarms(alarms).update,
            Effect.ASK_FACTSHEET: lambda vehicle: link.request(vehicle, "factsheetRequest"),
            Effect.CANCEL: resync.begin,
            Effect.HALT: jobs.halt,
            Effect.INTERRUPT: lambda vehicle: lives.tell(vehicle, Event.INTERRUPTED),
            Effect.DOUBT: lambda vehicle: lives.tell(vehicle, Event.DOUBTED),
            Effect.STRAND_LOAD: cargo.strand_load,
            Effect.FREE_PLACES: footprints.lift,
            Effect.MATCH_PAUSE: pauses.match,
            Effect.RENEW_ORDER: resync.clear_errors,
            Effect.LEAVE_CHARGER: chargers.on_failure,
        }
