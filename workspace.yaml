# `zillmer ui` loads these definitions with the run history of the home folder.
load_from:
  - python_module:
      module_name: pipelines.graph.definitions
      attribute: definitions
      location_name: zillmer
