import sys

from volmcs.job import describe

PYTHON = sys.executable
JOB = "{PYTHON:q} -P -m volmcs.job {params.job:q} --inputs {input:q} --outputs {output:q}"
