# The manual as a site: `mkdocs serve`. It loads nothing from the internet, since plant networks are offline.
site_name: medsort
site_dir: build/manual
use_directory_urls: false  # so that the built pages also open from a disk

theme:
  name: readthedocs
  highlightjs: false
extra_css: [manual.css]

nav:
  - index.md
  - Tutorials:
      - tutorials/size-a-plant.md
      - tutorials/connect-a-vehicle.md
      - tutorials/work-a-shift.md
  - How to:
      - how-to/design.md
      - how-to/floor.md
      - how-to/lif.md
      - how-to/read-a-log.md
      - how-to/running.md
      - how-to/sizing.md
      - how-to/commissioning.md
      - how-to/gateway.md
      - how-to/security.md
      - how-to/deploy.md
      - how-to/calibration.md
      - how-to/custody.md
      - how-to/ledger.md
      - how-to/forecast.md
      - how-to/upgrade.md
      - how-to/extending.md
  - Reference:
      - reference/glossary.md
      - reference/cli.md
      - reference/site.md
      - reference/building.md
      - reference/arrivals.md
      - reference/results.md
      - reference/records.md
      - reference/dashboard.md
      - reference/alarms.md
      - reference/vehicles.md
      - reference/mqtt.md
      - reference/plc.md
      - reference/http.md
      - reference/python.md
      - reference/twin.md
      - reference/benchmarks.md
  - Explanation:
      - explanation/architecture.md
      - explanation/guarantees.md
      - explanation/control.md
      - explanation/traffic.md
      - explanation/vehicle-life.md
      - explanation/limit.md
      - explanation/designer.md
      - explanation/model.md
      - explanation/paper.md

validation:
  nav: {omitted_files: warn}
  links: {anchors: warn, unrecognized_links: warn, absolute_links: warn}
