cores: all
rerun-incomplete: true
# The workflow takes its own lock, which a killed run does not leave behind.
nolock: true
quiet: [host, reason]
scheduler: greedy
