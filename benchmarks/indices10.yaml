# The paper's ten indices with two of its twelve measures: 800 of the 4800 models.
# docs/replication.md says where the file comes from.
study: indices10
studies:
  indices10: &indices10
    data:
      path: data/indices10.csv
      series: [.SPX, .IXIC, .FCHI, .FTSE, .STOXX50E, .AORD, .HSI, .N225, .KS11, .SSEC]
      returns: close_to_close
    predictors: [rv5, rk_th2]
    proxies: [rv5, close_to_close]
    samples:
      - {name: low, start: 1250}
      - {name: high, start: 200}
    method: published

  indices10-corrected:
    <<: *indices10
    method: corrected

  cut-fast: &cut                # one specification of each family, for engines.py
    <<: *indices10
    predictors: [rv5]
    refit_every: 55
    models:
      volatility:
        [arch_2, garch_1_1_1, figarch_1_1, egarch_1_1_1, harch_1_5_44, midas_22, aparch_1_1_1]
    mcs: {bootstraps: [stationary]}
    method: corrected

  cut-arch:
    <<: *cut
    engine: arch
