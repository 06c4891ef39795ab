# The manual as a site: `mkdocs serve`. It loads nothing from the internet, since plant networks are offline.
site_name: medsort
site_dir: build/manual
use_directory_urls: false  # so that the built pages also open from a disk

theme:
  name: readthedocs
  highlightjs: false

validation:
  links: {anchors: warn, unrecognized_links: warn, absolute_links: warn}
