"""The typed config, and the stages of a study: each loads, calls and saves."""
