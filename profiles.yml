cohorte:
  target: local
  outputs:
    local:
      type: duckdb
      path: "{{ env_var('COHORTE_DB', 'cohorte.duckdb') }}"
      threads: 2
      plugins:
        - module: cohorte.study.plugin # Reads the input folder: see macros/sources.sql.
      config_options:
        # BI tools bundle older drivers, which refuse DuckDB 2's own format.
        storage_compatibility_version: v1.2.0
        # They never win on these tables, and trying them takes time.
        disabled_compression_methods: fsst,dict_fsst,zstd,alprd
        preserve_insertion_order: false
        checkpoint_threshold: 1GB
        # Beyond this DuckDB uses the disk. Raise it for many hundreds of regions.
        memory_limit: "{{ env_var('COHORTE_MEMORY_LIMIT', '1800MB') }}"
