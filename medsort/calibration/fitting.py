"""From a data directory to a calibrated site."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from medsort.calibration.batteries import fit_batteries
from medsort.calibration.driving import fit_driving
from medsort.calibration.fault_rates import Rate, fault_file, fault_rates
from medsort.calibration.findings import Check, Value
from medsort.calibration.handling import fit_handling
from medsort.calibration.recording import read_journal
from medsort.calibration.rewriting import rewritten, text_of, written_out
from plant.files.documents import validate
from plant.files.wording import counted
from plant.machine import Seconds
from plant.site import Site

POOR_FIT = 0.15


@dataclass(frozen=True, slots=True)
class Calibration:
    """A site that has been fitted to a journal, with what was found on the way."""

    site: Site
    site_text: str
    faults_text: str
    events: int
    from_s: Seconds
    until_s: Seconds
    values: list[Value]
    checks: list[Check]
    faults: list[Rate]
    warnings: list[str]


def calibrate(directory: Path | str, *, from_s: Seconds = 0.0) -> Calibration:
    """Fit the site that is stored in `directory` to the journal there, from plant time `from_s` on."""
    recording = read_journal(directory, from_s)
    site, samples = recording.site, recording.samples
    driving, driving_checks, unlike = fit_driving(samples, site.fleet)
    handling, handling_checks = fit_handling(samples, site)
    values, checks = (
        [*driving, *fit_batteries(samples, site.fleet.battery), *handling],
        driving_checks + handling_checks,
    )

    warnings = [
        f"Vehicle {name} takes {ratio:.2f} times the fitted time. One set of values stands for the whole fleet."
        for name, ratio in unlike.items()
    ]
    warnings += [
        f"Single times of {check.what} still differ from the fitted ones by {check.error_after:.0%}: they vary much,"
        " or have changed. If they have, fit on the time since with --from."
        for check in checks
        if check.error_after > POOR_FIT
    ]
    warnings += [
        f"{value.key} is at least {value.after:g}: vehicles were never free to go faster. Run the plant on the new"
        " site, and calibrate again."
        for value in values
        if value.at_least
    ]
    warnings += [
        f"{value.key} changed in the course of this journal, so it is fitted on the samples since then."
        for value in values
        if value.changed
    ]
    if samples.seldom:
        warnings.append(
            f"{counted(len(samples.seldom), 'vehicle')}, such as {min(samples.seldom)}, reported only by the clock or"
            " when asked, which does not time drives, docking or dropping. The twin's vehicles report at once, so it"
            " may promise too much. If they can, let them send a state at each node and each change of an action."
        )
    if recording.profile:
        warnings.append(f"The run had --profile {recording.profile}, so that is now the fleet's profile.")
    if (text := text_of(site, recording.site_text)) is None:
        text = written_out(site)
        warnings.append("The journal has the site's values but not its file, so the new file has no comments.")
    text, rates = rewritten(text, values, recording.profile), fault_rates(samples)
    return Calibration(
        site=validate(tomllib.loads(text), Site, "the calibrated site"),
        site_text=text.replace("\n", "\r\n") if "\r\n" in recording.site_text else text,
        faults_text=fault_file(rates, site.timing.latest_message_s),
        events=recording.events,
        from_s=recording.from_s,
        until_s=recording.until_s,
        values=values,
        checks=checks,
        faults=rates,
        warnings=warnings,
    )
