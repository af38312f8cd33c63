# The paper's ten indices with two of its twelve measures: 800 of the 4800 models.
# docs/replication.md says where the file comes from.
study: indices10
studies:
  indices10: &indices10
    data:
      path: ../shared/data/indices10.csv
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
