cohorte:
  target: local
  outputs:
    local:
      type: duckdb
      path: "{{ env_var('COHORTE_DB', 'cohorte.duckdb') }}"
      threads: 4
      config_options:
        # BI tools bundle older drivers, which refuse DuckDB 2's own format.
        storage_compatibility_version: v1.2.0
        # They never win on these tables, and trying them takes time.
        disabled_compression_methods: fsst,dict_fsst,zstd,alprd
