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
      - algorithms/suh-lee.md
      - algorithms/composite-mask.md
      - algorithms/cloud-amount.md
      - algorithms/emissivity.md
      - algorithms/cloud-top.md
      - algorithms/clear-sky.md
      - algorithms/fog.md
      - algorithms/sea-fog.md
      - algorithms/solar.md
      - algorithms/temperature.md
      - algorithms/sst.md
      - algorithms/albedo.md
      - algorithms/ndvi.md
      - algorithms/snow.md
      - algorithms/water.md
      - algorithms/fire.md
      - algorithms/nowcast.md
      - algorithms/regrid.md
      - algorithms/navigation.md
      - bibliography.md
  - Sensors:
      - sensors/index.md
      - sensors/ami.md
      - sensors/abi.md
      - sensors/ahi.md
      - sensors/gms5.md
      - sensors/avhrr.md
      - sensors/modis.md
      - sensors/aster.md
      - sensors/geotiff.md
      - sensors/netcdf.md
      - sensors/satpy.md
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
