site_name: Nephoscope
site_description: Cloud, fog and surface products from weather-satellite imagery
# So that site/index.html opens from the disk, with no server.
use_directory_urls: false
theme:
  name: mkdocs
  highlightjs: false  # It would be fetched from the network.
exclude_docs: /tools/
hooks:
  - docs/tools/hooks.py
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Use:
      - first-run.md
      - sources.md
      - chains.md
      - weather-models.md
      - output.md
      - viewing.md
      - python.md
      - operations.md
      - performance.md
  - Algorithms:
      - algorithms/index.md
      - algorithms/imagery.md
      - algorithms/single-scene.md
      - algorithms/ten-day-masks.md
      - algorithms/cloud-amount.md
      - algorithms/cloud-top.md
      - algorithms/fog.md
      - algorithms/sea-fog.md
      - algorithms/solar.md
      - algorithms/surface.md
      - algorithms/fire.md
      - algorithms/nowcast.md
      - algorithms/geometry.md
      - bibliography.md
  - Sensors:
      - sensors/index.md
      - sensors/imagers.md
      - sensors/netcdf.md
  - Evaluate:
      - validation.md
      - skill.md
      - stations.md
      - fitting.md
      - tuning.md
  - Extend:
      - adding-a-variant.md
      - adding-a-sensor.md
      - architecture.md
  - Reference:
      - reference/commands.md
      - reference/chains.md
      - reference/keys.md
      - reference/steps.md
      - reference/variables.md
      - reference/formats.md
      - reference/sources.md
      - reference/toolkit.md
