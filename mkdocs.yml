site_name: lmmf-bif
use_directory_urls: false
exclude_docs: tools/
hooks: [docs/tools/hooks.py]
validation: {anchors: warn, unrecognized_links: warn, omitted_files: warn}
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy, search.highlight]
markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            docstring_section_style: list
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            merge_init_into_class: true
            filters: ["!^_"]
nav:
  - README.md
  - Learn: [tutorial.md, tutorial-circuit.md, reduction.md, gallery.md]
  - Use:
      - input-files.md
      - fitting.md
      - circuits.md
      - models.md
      - diagrams.md
      - figures.md
      - uncertainty.md
      - simulation.md
      - validation.md
  - Look up:
      - reference.md
      - api.md
      - file-formats.md
      - model_templates/README.md
      - installing-auto.md
      - performance.md
  - Develop: [CONTRIBUTING.md, architecture.md]
