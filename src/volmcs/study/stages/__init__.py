"""The workflow's jobs. Each loads its inputs, calls the package, and saves."""
