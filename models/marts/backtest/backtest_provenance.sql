select topic, subject, status, value, detail from {{ source("backtest", "notes") }}
