site_name: hushcount
site_description: Distort people counts so that they leak little and still run the HVAC.
site_dir: out/site
use_directory_urls: false  # so that the pages also open from the disk
hooks: [docs/hooks.py]
exclude_docs: |
  *.py
  __pycache__/
not_in_nav: source/

nav:
  - Start: [index.md, tutorial.md, guarantee.md, glossary.md, limitations.md]
  - Deploy: [files.md, settings.md, fit.md, study.md, masks.md, gateway.md, sensors.md, deployment.md, upgrading.md]
  - Judge it: [results.md, paper.md, energyplus.md, performance.md]
  - Understand it: [method.md, attendance.md, model.md, solver.md, leakage.md, attack.md]
  - Build on it: [notebook.md, api.md, reference.md, architecture.md]

validation:
  links:
    anchors: warn

theme:
  name: material
  font: false  # the site asks nothing of any other server
  features: [navigation.sections, content.code.copy]

markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # as in the repository

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_options: {warn_missing_types: false}
            docstring_section_style: list
            filters: ["!^_", "!^model_config$"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false
