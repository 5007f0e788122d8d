# Zensical's settings. `make docs` runs tools/manual.py, which gathers the pages and builds them.
site_name: simrm
site_description: An event-driven simulator for revenue management
docs_dir: build/manual
strict: true
validation:
  invalid_links: true
  invalid_link_anchors: true
theme:
  font: false # no outside requests
  features: [content.code.copy, navigation.footer, navigation.sections]
extra:
  polyfills: [scripts/iframe-worker.js]
markdown_extensions: [tables, pymdownx.superfences, toc]
plugins:
  - search
  - offline # so that it opens from a folder, with no server
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_options: {warnings: false}
            extensions: [tools/manual.py:ReadableDocstrings]
            filters: ["!^_"]
            members_order: source
            separate_signature: false
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - index.md
  - Tutorial:
      - tutorial.md
      - ideas.md
  - Guides:
      - From your files to a decision:
          - calendar.md
          - advice.md
          - hotel.md
          - airline.md
          - rail.md
          - researcher.md
      - page.md
      - own-data.md
      - policies.md
      - overbooking.md
      - mixes.md
      - forecast-error.md
      - learning.md
      - competition.md
      - prices.md
      - estimating.md
      - campaigns.md
      - own-policy.md
      - agents.md
  - Reference:
      - scenarios.md
      - advice-reference.md
      - own-data-reference.md
      - policies-reference.md
      - overbooking-reference.md
      - mixes-reference.md
      - estimating-reference.md
      - campaigns-reference.md
      - own-policy-reference.md
      - prices-reference.md
      - learning-reference.md
      - forecast-error-reference.md
      - competition-reference.md
      - passengersim.md
      - exports.md
      - command-line.md
      - compiling.md
      - reports.md
      - service.md
      - Python:
          - api.md
          - reference/simrm.md
          - reference/simrm.optimize.md
          - reference/simrm.policy.md
          - reference/simrm.gym.md
          - reference/simrm.testing.md
          - reference/simrm_policies.md
      - changelog.md
  - Background:
      - methods.md
      - validation.md
      - performance.md
      - architecture.md
