selectors:
  - name: projection
    description: All but the backtest, whose source tables only `cohorte backtest` writes.
    default: true
    definition:
      union:
        - "fqn:*"
        - "source:inputs"
        - "source:censuses"
        - exclude: ["source:backtest+"]
