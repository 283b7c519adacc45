site_name: malariafit
site_description: Malaria surveillance counts to calibrated transmission models and decisions
strict: true
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false   # so that nothing is fetched
extra_css: [extra.css]
plugins: [search]
hooks: [docs/hooks.py]
exclude_docs: "*.py\n__pycache__"
not_in_nav: "src-*\ntests-*\nchap-*\ndata-readme.md\nworkflow-rules.md"   # files that the hooks add
validation: {anchors: warn, unrecognized_links: warn, absolute_links: warn}
markdown_extensions:
  - toc: {permalink: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true}
nav:
  - Start here: index.md
  - Tutorials:
      - Reproduce five papers: papers.md
      - Fit your own counts: first-fit.md
      - Write and fit a model: tutorial.md
      - Plan a country: walkthrough.md
  - Your data:
      - data.md
      - places.md
      - data-quality.md
  - Modelling:
      - studies.md
      - models.md
      - fitting.md
      - manuscript.md
      - forecasts.md
  - Planning:
      - plans.md
      - country.md
      - funding.md
      - pooling.md
      - updates.md
  - Running:
      - report.md
      - workflow.md
      - Changelog: changelog.md
  - Methods:
      - methods.md
      - priors.md
      - inference.md
      - control.md
      - programme.md
      - hierarchy.md
      - economics.md
      - validation.md
      - performance.md
      - bibliography.md
  - Reference:
      - configuration.md
      - commands.md
      - python.md
      - Result files: results-readme.md
      - glossary.md
      - architecture.md
