# `mkdocs build --strict` writes the manual to build/manual. Any broken link or anchor fails the build.
site_name: Esker
site_description: Where a well's water comes from, how long it travels, and how sure that is.
site_dir: build/manual
use_directory_urls: false  # so that the pages open from a folder, with no server

hooks:
  - docs/reference/hooks.py

exclude_docs: |
  __pycache__/
  /reference/intro.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  palette:
    primary: blue grey
  features:
    - content.code.copy
    - navigation.footer
    - navigation.indexes
    - navigation.tabs
    - search.highlight

extra:
  generator: false

extra_css:
  - reference/theme/manual.css

markdown_extensions:
  - tables
  - sane_lists
  - pymdownx.arithmatex:
      generic: true
      inline_syntax: [dollar]
      block_syntax: [dollar]
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # the anchors that GitHub makes

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - How-to:
      - how-to/index.md
      - how-to/gis-files.md
      - how-to/many-wells.md
      - how-to/calibrate.md
      - how-to/zones-with-confidence.md
      - how-to/road-salt.md
      - how-to/existing-model.md
      - how-to/warnings.md
      - how-to/deliver.md
      - Work from Python: python.md
      - Run on a cluster: cluster.md
  - Methods:
      - methods.md
      - grid.md
      - geology.md
      - streams.md
      - protection.md
      - transport.md
      - calibration.md
      - uncertainty.md
      - flow-regimes.md
      - aquifer-tests.md
      - recharge.md
      - analytic-elements.md
      - checks.md
      - limits.md
  - Reference:
      - site-file.md
      - commands.md
      - api.md
      - input-files.md
      - maps.md
      - many-items.md
      - existing-models.md
      - results.md
      - report.md
      - engines.md
      - architecture.md
  - Validation:
      - validation.md
      - neversink.md
      - Case studies:
          - Vårgårda: models/vargarda/README.md
          - Vårgårda's recovery test: models/vargarda/recovery_1976/README.md
          - Vårgårda's synthetic twin: models/vargarda/twin/README.md
          - Elverum: models/elverum/README.md
          - Haslemoen: models/haslemoen/README.md
      - performance.md
