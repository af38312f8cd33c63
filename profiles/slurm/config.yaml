# Needs the `slurm` extra. Each rule declares its own threads, memory and time.
# Add yours with --default-resources slurm_account=NAME slurm_partition=NAME.
executor: slurm
jobs: 100
latency-wait: 60
# A second attempt gets twice the memory and time.
retries: 1
